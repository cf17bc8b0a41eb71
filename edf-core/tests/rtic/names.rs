//! No generated name is one that the app has already.

use super::*;

/// The descriptor of the task `name`, in an app that has `items` too, and a file that has `outside`.
fn descriptor(name: &str, items: &str, outside: &str) -> String {
    let source = format!("{outside} {}", app(FIXED, &(task(name, "binds = UART0", "") + items)));
    proved(&source);
    check_file(&source).unwrap().written.raw.rows[0].constant.clone().unwrap()
}

#[test]
fn a_descriptor_gives_way() {
    for (name, items, expected) in [
        ("led", "", "LED"),
        ("uart0", "", "UART0_"),
        ("a", "", "A_"),
        ("analysis", "", "ANALYSIS_"),
        ("LED", "", "LED_"),
        ("led", "const LED: u8 = 5; static mut LED_: u8 = 5;", "LED__"),
        ("led", "use pins::{Other, PA5 as LED};", "LED_"),
        ("led", "struct LED;", "LED_"),
        ("led", "struct LED { pin: u8 }", "LED"),
        ("adc", "fn setup() { let Peripherals { ADC, .. } = take(); }", "ADC_"),
        ("adc", "struct Q<const ADC: usize>; type P = (*const ADC, u8);", "ADC"),
        ("adc", "type P = *const ADC; type R = &'static ADC;", "ADC"),
        ("adc", "fn setup() { let adc = device.ADC; }", "ADC"),
    ] {
        assert_eq!(descriptor(name, items, ""), expected, "{items}");
    }
    let outside = "const LED: u8 = 5;";
    assert_eq!(descriptor("led", "use super::*; fn f() { set(LED); }", outside), "LED_");
    assert_eq!(descriptor("led", "use super::*; fn f() { LED.period(); }", outside), "LED");
    assert_eq!(descriptor("led", "use super::*; fn f() { LED.name(); }", outside), "LED");
    let not_imported = format!("mod pins {{ {outside} }}");
    assert_eq!(descriptor("led", "use super::*; fn f() { set(LED); }", &not_imported), "LED");
}

#[test]
fn so_do_the_other_items() {
    let items = "struct TaskTable {} static TASKS: u8 = 0; struct Task { id: u8 } const FIRST: Task = Task { id: 1 };";
    let source = app(FIXED, &(task("led", "", "") + items));
    let names = check_file(&source).unwrap().written.names;
    assert_eq!([names.table, names.tasks, names.analysis], ["TaskTable_", "TASKS_", "ANALYSIS"]);
    assert_eq!(proved(&source).warnings.len(), 2);
}

#[test]
fn what_reads_as_the_generated_array_keeps_meaning_it() {
    let tasks = |used: &str| {
        let body = format!("use super::*; {} fn f() {{ {used}; }}", task("led", "", ""));
        let source = format!("const TASKS: usize = 1; {}", app(FIXED, &body));
        check_file(&source).unwrap().written.names.tasks
    };
    assert_eq!([tasks("TASKS.len()"), tasks("TASKS + 1")], ["TASKS", "TASKS_"]);
}
