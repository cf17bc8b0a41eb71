//! Prints random Rust functions with loops, branches and calls, for `examples/firmware/bounds`.
//!
//! It takes a seed and their number.

use fastrand::Rng;

struct Generator {
    rng: Rng,
    /// How many functions come before this one, which it may call.
    earlier: usize,
    /// The variables that can be read: the three parameters, and the loops' counters.
    names: Vec<String>,
    /// How much more often than now a statement may run.
    room: u32,
}

impl Generator {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.rng.usize(..choices.len())]
    }

    fn value(&mut self, depth: u32) -> String {
        if depth == 0 {
            return match self.rng.u32(..8) {
                0 => format!("{}_u32", self.rng.u32(..) >> self.rng.u32(..32)),
                1 => format!("input[{}]", self.rng.u32(..32)),
                _ => self.names[self.rng.usize(..self.names.len())].clone(),
            };
        }
        let lesser = self.rng.u32(..depth);
        let (x, y, small) = (self.value(depth - 1), self.value(lesser), self.rng.u32(1..32));
        match self.rng.u32(..22) {
            0..4 => {
                format!("{x}.{}({y})", self.pick(&["wrapping_add", "wrapping_sub", "wrapping_mul"]))
            }
            4..7 => format!("({x} {} {y})", self.pick(&["^", "&", "|"])),
            7 | 8 => format!("({x} {} {small})", self.pick(&["<<", ">>", "/", "%", "&"])),
            9 => format!(
                "{x}.{}({y})",
                self.pick(&["min", "max", "saturating_sub", "saturating_add", "abs_diff"])
            ),
            10 => {
                format!("{x}.{}({y})", self.pick(&["rotate_left", "wrapping_shl", "wrapping_shr"]))
            }
            11 => format!("({x} as {} as u32)", self.pick(&["u8", "i8", "u16", "i16"])),
            12 => format!("(({x} as i32 {} {small}) as u32)", self.pick(&[">>", "/", "%"])),
            13 => format!(
                "{x}.{}()",
                self.pick(&[
                    "leading_zeros",
                    "trailing_zeros",
                    "count_ones",
                    "swap_bytes",
                    "wrapping_neg"
                ])
            ),
            14 => format!("({x} {} ({y} | 1))", self.pick(&["/", "%"])),
            15 => format!("(((u64::from({x}) * u64::from({y})) >> {small}) as u32)"),
            16 => format!("input[{x} as usize % 32]"),
            17 => format!("local[{x} as usize % 6]"),
            18 => format!("u32::from(TABLE[{x} as usize % 7])"),
            19 if self.rng.u32(..4) == 0 => format!("(({x} as f32 * 0.3 + {y} as f32) as u32)"),
            20 if self.rng.u32(..4) == 0 => {
                format!("(((u64::from({x}) << {small}) / u64::from({y} | 1)) as u32)")
            }
            _ => format!("u32::from({x} < {y})"),
        }
    }

    fn condition(&mut self) -> String {
        let (x, y) = (self.value(1), self.value(0));
        let comparison = self.pick(&["<", "<=", "==", "!=", ">", ">="]);
        match self.rng.u32(..4) {
            0 => format!("({x} as i32) {comparison} ({y} as i32)"),
            1 => format!("{x} & {} {comparison} 1", self.rng.u32(1..16)),
            _ => format!("{x} {comparison} {y}"),
        }
    }

    fn block(&mut self, depth: u32) -> String {
        let statements: Vec<String> =
            (0..self.rng.u32(1..4)).map(|_| self.statement(depth)).collect();
        statements.join("\n")
    }

    fn statement(&mut self, depth: u32) -> String {
        let variable = self.pick(&["a", "b", "c"]);
        match self.rng.u32(..if depth == 0 { 6 } else { 16 }) {
            0 => format!(
                "{{ let (at, new) = ({}, {}); input[at as usize % 32] = new; }}",
                self.value(1),
                self.value(1)
            ),
            1 => format!(
                "{{ let (at, new) = ({}, {}); local[at as usize % 6] = new; }}",
                self.value(0),
                self.value(1)
            ),
            2 if self.names.len() > 3 => format!("if {} {{ break; }}", self.condition()),
            3 if self.earlier > 0 && self.room >= 20 => {
                // Only those that call nothing themselves.
                let (callee, small) =
                    (self.rng.usize(..self.earlier.div_ceil(3)) * 3, self.rng.u32(1..9));
                let (x, y) = (self.value(1), self.value(1));
                format!(
                    "{{ let (x, y) = ({x}, {y}); {variable} ^= inner{callee}(x % {small}, y, c, input); }}"
                )
            }
            4 => {
                format!("lend(&mut {}, {});", self.pick(&["a", "b", "local[2]"]), self.rng.u32(..5))
            }
            2 | 3 | 5 => format!("{variable} = {};", self.value(2)),
            6..9 => format!(
                "if {} {{\n{}\n}} else {{\n{}\n}}",
                self.condition(),
                self.block(depth - 1),
                self.block(0)
            ),
            9 => {
                let arms: String = (0..6)
                    .map(|arm| format!("{arm} => {{ {} }}\n", self.statement(depth / 2)))
                    .collect();
                format!("match {} % 7 {{\n{arms}_ => {{}}\n}}", self.value(1))
            }
            10 => format!(
                "{{ let n = ({} as usize){}; local[..n].copy_from_slice(&input[3..][..n]); }}",
                self.value(1),
                self.pick(&[" % 7", " % 5", " & 3", ".min(6)"])
            ),
            _ if self.room < 2 => format!("{variable} ^= {};", self.value(1)),
            _ => self.a_loop(depth),
        }
    }

    fn a_loop(&mut self, depth: u32) -> String {
        let (most, room, x) = (self.rng.u32(2..=self.room.min(24)), self.room, self.value(1));
        let end = match self.rng.u32(..7) {
            0 => format!("{most}_u32"),
            1 => format!("{x}.min({most})"),
            2 => format!("({x} & {most})"),
            3 => format!("({x} >> {})", 32 - most.ilog2()),
            4 => format!("(({x} as i32).clamp(0, {most}) as u32)"),
            _ => format!("({x} % {most})"),
        };
        let i = format!("i{}", self.names.len());
        self.names.push(i.clone());
        self.room /= most;
        let body = self.block(depth - 1) + &format!("\nc = c.rotate_left(1) ^ {i};");
        (self.room, _) = (room, self.names.pop());
        match self.rng.u32(..8) {
            0 => format!("for {i} in (0..{end}).rev() {{\n{body}\n}}"),
            1 => format!("for {i} in (1..={end}).step_by({}) {{\n{body}\n}}", self.rng.u32(1..4)),
            2 => format!("{{ let mut {i} = {end}; while {i} > 0 {{ {i} -= 1;\n{body}\n}} }}"),
            3 => format!(
                "{{ let mut {i} = {end}; loop {{\n{body}\n{i} >>= 1; if {i} == 0 {{ break; }} }} }}"
            ),
            4 => {
                format!("{{ let all = *input; for &{i} in &all[..{end} as usize] {{\n{body}\n}} }}")
            }
            5 => format!(
                "{{ let (mut {i}, end) = ({x} as u8 as u32 % 3, {end}); while {i} < end {{\n{body}\n{i} += 1 + (a & 1); }} }}"
            ),
            _ => format!("for {i} in 0..{end} {{\n{body}\n}}"),
        }
    }
}

fn main() {
    let argument = |at: usize| {
        std::env::args().nth(at).and_then(|text| text.parse().ok()).expect("a seed and a number")
    };
    let (seed, count): (usize, usize) = (argument(1), argument(2));
    println!(
        "#![allow(warnings, clippy::all, arithmetic_overflow)]
use crate::{{Function, Input}};
pub const TRIES: u32 = 160;
static TABLE: [u8; 7] = [3, 1, 4, 1, 5, 9, 2];
pub fn prepare(_: &Input) {{}}
#[inline(never)]
fn lend(to: &mut u32, more: u32) {{ *to = to.wrapping_add(more); }}"
    );
    let mut rng = Rng::with_seed(seed as u64);
    for number in 0..count {
        let (earlier, room) = if number % 3 == 0 { (0, 12) } else { (number, 60) };
        let names = ["a", "b", "c"].map(str::to_owned).to_vec();
        let mut generator = Generator { rng: rng.fork(), earlier, names, room };
        let (inline, body) = (generator.pick(&["", "#[inline(never)]"]), generator.block(3));
        println!(
            "{inline}
fn inner{number}(mut a: u32, mut b: u32, mut c: u32, input: &mut Input) -> u32 {{
let mut local = [a, b, c, 1, 2, 3];
{body}
a ^ b ^ c ^ local[b as usize % 6]
}}
#[unsafe(no_mangle)]
extern \"C\" fn f{number}(input: &mut Input) -> u32 {{ inner{number}(input[0], input[1], input[2], input) }}"
        );
    }
    let list: String = (0..count).map(|number| format!("(\"f{number}\", f{number}), ")).collect();
    println!("pub const FUNCTIONS: &[(&str, Function)] = &[{list}];");
}
