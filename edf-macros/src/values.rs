//! The values of the generated constants.

use edf_core::frontend::Decided;
use edf_core::frontend::code::{Written, backlog, with_headroom};
use edf_core::frontend::text::test_name;
use edf_core::{After, Arrivals, Interrupt, Nanos, Release, Scheduler, Table};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::rustdoc;

/// A constant's value, and what its docs say after the user's: only our own words and figures.
pub(crate) struct Value {
    pub expression: TokenStream,
    pub doc: String,
}

/// `plain` is the path of the function for a task with no rarer keys.
pub(crate) fn task(
    written: &Written,
    decided: &Decided,
    index: usize,
    plain: &TokenStream,
    krate: &TokenStream,
) -> Value {
    let (table, analysis) = (&decided.table, &decided.analysis);
    let task = &table.tasks()[index];
    let mut arrivals = task.arrivals;
    arrivals.jitter = analysis.jitter(table, index).unwrap_or(0);
    let mut fields = Fields::new(arrivals);
    match task.after {
        Some(After::Task(before)) => {
            fields.others.extend(quote!(after: #krate::__private::After::Task(#before),))
        }
        Some(_) => fields.others.extend(quote!(after: #krate::__private::After::Interrupt,)),
        None => {}
    }
    fields.number("offset", task.offset);
    fields.number("non_preemptive", table.non_preemptive(task));
    fields.number("suspend_count", task.suspends.count.into());
    fields.number("suspend_total", task.suspends.total);
    if let Some(release) = task.release {
        let release = match release {
            Release::Timer => quote!(Timer),
            Release::Channel => quote!(Channel),
            _ => quote!(Event),
        };
        fields.others.extend(quote!(release: #krate::__private::Release::#release,));
    }
    if task.once {
        fields.others.extend(quote!(once: true,));
    }
    if let stamps @ 3.. = backlog(task) {
        fields.number("backlog", stamps as u64);
    }
    if !task.uses.is_empty() {
        let resources = task.uses.iter().map(|hold| &table.resources()[hold.resource]);
        let lengths = task.uses.iter().map(|hold| task.hold_length(hold));
        fields.others.extend(quote!(uses: &[#(#krate::__private::hold(#resources, #lengths)),*],));
    }
    let (name, wcet, deadline, period) = (
        &task.name,
        wcet(written, table, &task.name, task.wcet),
        task.deadline(),
        task.arrivals.period,
    );
    let priority = analysis.priority(index).unwrap_or(0);
    // Where the budget ran out after the verdict, the deadline is all that is proved.
    let is_fixed = table.settings().scheduler == Scheduler::FixedPriority;
    let response = if is_fixed { analysis.response(index).unwrap_or(deadline) } else { 0 };
    let expression = if fields.is_empty() {
        let name = Literal::string(name);
        let arguments = lexed(&format!(
            "({name}, {index}usize, {wcet}u64, {deadline}u64, {period}u64, {priority}u32, {response}u64)"
        ));
        quote!(#plain #arguments)
    } else {
        fields.number("index", index as u64);
        fields.number("deadline", deadline);
        fields.number("priority", priority.into());
        fields.number("response", response);
        let figures = fields.figures(name, wcet, period, krate);
        quote!(#krate::__private::task(#figures))
    };
    Value { expression, doc: rustdoc::task(task, wcet, origin(written, name)) }
}

pub(crate) fn analysis(written: &Written, decided: &Decided, krate: &TokenStream) -> TokenStream {
    let (table, analysis, is_proved) =
        (&decided.table, &decided.analysis, !written.is_for_measuring);
    let settings = table.settings();
    let option = |value: Option<u64>| match value {
        Some(value) => quote!(::core::option::Option::Some(#value)),
        None => quote!(::core::option::Option::None),
    };
    let test = test_name(table, analysis);
    let utilization_ppm = (analysis.utilization * 1e6).round() as u32;
    let (iterations, context_switch, headroom_ppm) =
        (analysis.iterations, settings.context_switch, settings.headroom_ppm);
    let (clock_hz, timer_hz, background) =
        (option(settings.clock_hz), option(settings.timer_hz), option(settings.background));
    quote!(#krate::__private::analysis(#krate::__private::TableFigures {
        is_proved: #is_proved,
        test: #test,
        utilization_ppm: #utilization_ppm,
        iterations: #iterations,
        clock_hz: #clock_hz,
        timer_hz: #timer_hz,
        context_switch: #context_switch,
        background: #background,
        headroom_ppm: #headroom_ppm,
    }))
}

/// A measured one is a limit only with its headroom, and the monitor goes by the descriptor.
fn wcet(written: &Written, table: &Table, row: &str, wcet: Nanos) -> Nanos {
    if written.raw.is_measured(Some(row), "wcet") { with_headroom(table, wcet) } else { wcet }
}

fn origin(written: &Written, row: &str) -> &'static str {
    if written.raw.is_measured(Some(row), "wcet") { "measured " } else { "" }
}

pub(crate) fn interrupt(
    written: &Written,
    table: &Table,
    interrupt: &Interrupt,
    krate: &TokenStream,
) -> Value {
    let Interrupt { name, arrivals, .. } = interrupt;
    let wcet = wcet(written, table, name, interrupt.wcet);
    let mut fields = Fields::new(*arrivals);
    fields.number("deadline", interrupt.deadline().unwrap_or(0));
    let figures = fields.figures(name, wcet, arrivals.period, krate);
    let priority = interrupt.priority.map_or(quote!(None), |priority| quote!(Some(#priority)));
    Value {
        expression: quote!(#krate::__private::interrupt(#figures, ::core::option::Option::#priority)),
        doc: rustdoc::interrupt(interrupt, wcet, origin(written, name)),
    }
}

pub(crate) fn duration(nanos: Nanos) -> Value {
    Value {
        expression: quote!(::core::time::Duration::from_nanos(#nanos)),
        doc: rustdoc::duration(nanos),
    }
}

/// The macro runs unoptimized, so the compiler makes tokens from text sooner than `quote!` does.
pub(crate) fn lexed(text: &str) -> TokenStream {
    text.parse::<proc_macro::TokenStream>().expect("names and figures are tokens").into()
}

/// The fields of a `Figures`, leaving out those that have their default.
struct Fields {
    numbers: String,
    others: TokenStream,
}

impl Fields {
    fn new(arrivals: Arrivals) -> Self {
        let mut fields = Self { numbers: String::new(), others: TokenStream::new() };
        fields.number("jitter", arrivals.jitter);
        if arrivals.count > 1 {
            fields.number("burst_count", arrivals.count);
        }
        fields.number("burst_gap", arrivals.gap);
        fields
    }

    fn number(&mut self, field: &str, value: u64) {
        if value != 0 {
            self.numbers += &format!("{field}: {value},");
        }
    }

    fn is_empty(&self) -> bool {
        self.numbers.is_empty() && self.others.is_empty()
    }

    fn figures(mut self, name: &str, wcet: u64, period: u64, krate: &TokenStream) -> TokenStream {
        self.number("wcet", wcet);
        self.number("period", period);
        let (numbers, others) = (lexed(&self.numbers), self.others);
        let figures = quote!(#krate::__private::Figures);
        quote!(#figures { name: #name, #numbers #others ..#figures::DEFAULT })
    }
}
