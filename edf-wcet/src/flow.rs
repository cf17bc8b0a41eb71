//! From a function's instructions to its blocks, in an order that keeps each loop together.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::Elf;
use crate::decode::{ALWAYS, Instruction, Op, Operand, PC};

/// What a call is known to do, before anything is known of its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fate {
    Returns,
    Panics,
    NeverReturns,
}

/// Where the last instruction of a block goes, if its condition holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    /// To the next.
    Falls,
    /// To one of these, within the function: the target of a branch, or the entries of a table.
    Jumps(Vec<u32>),
    /// To another function, or back to the caller.
    Leaves,
    Panics,
    NotUnderstood,
}

#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub code: Range<usize>,
    pub exit: Exit,
    pub successors: Vec<usize>,
    /// Whether every path from here ends in a panic.
    pub is_doomed: bool,
    /// If a loop starts here, the block after its last.
    pub loop_end: Option<usize>,
}

/// The code that can be reached from one entry.
pub(crate) struct Flow {
    pub code: Vec<Instruction>,
    /// A jump back leads to the start of a loop that it is in. The first block is the entry.
    pub blocks: Vec<Block>,
    pub at: BTreeMap<u32, usize>,
    pub fate: Fate,
}

impl Flow {
    /// `code` is the whole function's, and `fate` tells of the others.
    pub(crate) fn new(
        elf: &Elf,
        code: Vec<Instruction>,
        entry: u32,
        fate: impl Fn(u32) -> Fate,
    ) -> Self {
        let index = |address: u32| code.binary_search_by_key(&address, |it| it.address).ok();
        let (mut exits, mut leaders) = (BTreeMap::new(), BTreeSet::from_iter(index(entry)));
        let mut open: Vec<usize> = leaders.iter().copied().collect();
        while let Some(at) = open.pop() {
            if exits.contains_key(&at) {
                continue;
            }
            let mut exit = exit(elf, &code, at, entry, &fate);
            let goes_on =
                exit == Exit::Falls || (is_conditional(&code[at]) && exit != Exit::NotUnderstood);
            let targets = match &exit {
                Exit::Jumps(targets) => &targets[..],
                _ => &[],
            };
            let next: Option<Vec<usize>> =
                targets.iter().copied().chain(goes_on.then(|| code[at].end())).map(index).collect();
            if next.is_none() {
                exit = Exit::NotUnderstood;
            }
            let next = next.unwrap_or_default();
            leaders.extend(next.iter().filter(|_| exit != Exit::Falls));
            open.extend(&next);
            exits.insert(at, (exit, next));
        }

        let leaders: Vec<usize> = leaders.into_iter().collect();
        let number = |at: &usize| leaders.partition_point(|leader| leader < at);
        let block = |&start: &usize| {
            let last = (start..)
                .find(|at| exits[at].0 != Exit::Falls || leaders.binary_search(&(at + 1)).is_ok())
                .unwrap_or(start);
            let (exit, next) = &exits[&last];
            Block {
                code: start..last + 1,
                exit: exit.clone(),
                successors: next.iter().map(number).collect(),
                is_doomed: false,
                loop_end: None,
            }
        };
        let mut blocks =
            in_order(leaders.iter().map(block).collect(), index(entry).as_ref().map(number));
        // Doom does not spread round a loop, which may go on for ever instead.
        for at in (0..blocks.len()).rev() {
            let block = &blocks[at];
            blocks[at].is_doomed = !matches!(block.exit, Exit::Leaves | Exit::NotUnderstood)
                && block.successors.iter().all(|&next| blocks[next].is_doomed);
        }
        let may_return = |block: &Block| match block.exit {
            Exit::Leaves => {
                code[block.code.end - 1].target().is_none_or(|target| fate(target) == Fate::Returns)
            }
            _ => block.exit == Exit::NotUnderstood,
        };
        let fate = match blocks.first() {
            Some(first) if first.is_doomed => Fate::Panics,
            Some(_) if !blocks.iter().any(may_return) => Fate::NeverReturns,
            _ => Fate::Returns,
        };
        let at = blocks
            .iter()
            .enumerate()
            .map(|(number, block)| (code[block.code.start].address, number))
            .collect();
        Self { code, blocks, at, fate }
    }

    pub(crate) fn instructions(&self, block: usize) -> &[Instruction] {
        &self.code[self.blocks[block].code.clone()]
    }

    /// The instructions that are on a path to anything but a panic, in the order of the blocks.
    pub(crate) fn live(&self) -> impl Iterator<Item = &Instruction> {
        (0..self.blocks.len())
            .filter(|&block| !self.blocks[block].is_doomed)
            .flat_map(|block| self.instructions(block))
    }
}

fn is_conditional(it: &Instruction) -> bool {
    it.condition != ALWAYS || matches!(it.op, Op::BranchIfZero(_))
}

fn exit(
    elf: &Elf,
    code: &[Instruction],
    at: usize,
    entry: u32,
    fate: impl Fn(u32) -> Fate,
) -> Exit {
    let it = &code[at];
    let is_within = |target: u32| (code[0].address..code[code.len() - 1].end()).contains(&target);
    match (it.op, it.target()) {
        (Op::NotUnderstood, _) => Exit::NotUnderstood,
        (Op::Trap, _) => Exit::Panics,
        // ARMv6-M has no other branch that reaches far.
        (_, Some(target))
            if is_within(target)
                && (it.op != Op::Call
                    || (target != entry && !elf.functions.contains_key(&target))) =>
        {
            Exit::Jumps(vec![target])
        }
        (_, Some(target)) => match fate(target) {
            Fate::Panics => Exit::Panics,
            Fate::Returns if it.op == Op::Call => Exit::Falls,
            _ => Exit::Leaves,
        },
        (Op::Table(_), _) => table(elf, code, at).map_or(Exit::NotUnderstood, Exit::Jumps),
        (Op::Exchange, _) => Exit::Leaves,
        _ if it.written() >> PC == 1 => table(elf, code, at).map_or(Exit::Leaves, Exit::Jumps),
        _ => Exit::Falls,
    }
}

/// The targets in the table that follows a jump. Which of them its index can pick is for the search to find.
fn table(elf: &Elf, code: &[Instruction], at: usize) -> Option<Vec<u32>> {
    let it = &code[at];
    let next_code = code[at + 1..].iter().find(|next| {
        next.address > it.end()
            || (next.address == it.end() && next.text != "nop" && next.text != "mov r8, r8")
    })?;
    let data = it.end()..next_code.address;
    let entries = |start: u32, size: u8| {
        (start..data.end.saturating_sub(u32::from(size) - 1))
            .step_by(size.into())
            .filter_map(move |entry| elf.constant(entry, size.into()))
    };
    let relative = |size| entries(data.start, size).map(|offset| it.address + 4 + 2 * offset);
    let targets: Vec<u32> = match (it.op, &it.operands[..]) {
        (Op::Table(size), [Operand::Memory(PC, ..)]) => relative(size).collect(),
        (Op::Add, _) => {
            let size = code[..at].iter().rev().take(4).find_map(|before| {
                if let Op::Load(size, false) = before.op { Some(size) } else { None }
            })?;
            entries(data.start.next_multiple_of(4), size)
                .map(|offset| it.address + 4 + 2 * offset)
                .collect()
        }
        (Op::Move, [_, Operand::Register(..13)]) if data.len() >= 4 => {
            entries(data.start.next_multiple_of(4), 4).map(|address| address & !1).collect()
        }
        // A table of branches.
        (Op::Move, [_, Operand::Register(..13)]) => {
            let rest = code[at + 1..].iter().skip_while(|next| next.address < next_code.address);
            rest.take_while(|next| {
                next.op == Op::Branch && next.size == 4 && next.condition == ALWAYS
            })
            .map(|next| next.address)
            .collect()
        }
        _ => return None,
    };
    // What leads to no instruction is padding.
    let targets: BTreeSet<u32> = targets
        .into_iter()
        .filter(|target| code.binary_search_by_key(target, |it| it.address).is_ok())
        .collect();
    (!targets.is_empty()).then(|| targets.into_iter().collect())
}

/// Bourdoncle's weak topological order: components in their order, each loop's head before its body,
/// and that in such an order again. Jumps into the middle of a loop do no harm.
fn in_order(mut blocks: Vec<Block>, entry: Option<usize>) -> Vec<Block> {
    let mut order = Vec::new();
    place(&mut blocks, entry.into_iter().collect(), &BTreeSet::new(), &mut order);
    let mut position = vec![0; blocks.len()];
    order.iter().enumerate().for_each(|(at, &block)| position[block] = at);
    let renumbered = |&block: &usize| Block {
        successors: blocks[block].successors.iter().map(|&next| position[next]).collect(),
        ..blocks[block].clone()
    };
    order.iter().map(renumbered).collect()
}

/// Places what `roots` lead to `within` a loop, or if that is empty, anywhere.
fn place(
    blocks: &mut [Block],
    roots: Vec<usize>,
    within: &BTreeSet<usize>,
    order: &mut Vec<usize>,
) {
    for component in components(blocks, roots, within).into_iter().rev() {
        let head = component[0];
        order.push(head);
        if component.len() > 1 || blocks[head].successors.contains(&head) {
            let body: BTreeSet<usize> = component[1..].iter().copied().collect();
            let roots = blocks[head]
                .successors
                .iter()
                .copied()
                .filter(|next| body.contains(next))
                .collect();
            place(blocks, roots, &body, order);
            blocks[head].loop_end = Some(order.len());
        }
    }
}

/// Tarjan's strongly connected components, the last first. Each starts with the block that was entered.
fn components(blocks: &[Block], roots: Vec<usize>, within: &BTreeSet<usize>) -> Vec<Vec<usize>> {
    let (mut found, mut stack) = (Vec::new(), Vec::new());
    // For each block that was seen, the lowest place on the stack that it reaches.
    let mut lowest = BTreeMap::<usize, usize>::new();
    // Each with its place, and its next successor. The roots are the successors of none.
    let mut path: Vec<(Option<usize>, usize, usize)> = vec![(None, 0, 0)];
    while let Some((block, place, next)) = path.pop() {
        let successor = block.map_or(&roots, |block| &blocks[block].successors).get(next).copied();
        let reached = match successor {
            Some(successor) => {
                path.push((block, place, next + 1));
                if !lowest.contains_key(&successor)
                    && (within.is_empty() || within.contains(&successor))
                {
                    lowest.insert(successor, stack.len());
                    path.push((Some(successor), stack.len(), 0));
                    stack.push(successor);
                    continue;
                }
                lowest.get(&successor).copied()
            }
            None if block.is_some_and(|block| lowest[&block] == place) => {
                let component = stack.split_off(place);
                lowest.extend(component.iter().map(|&block| (block, usize::MAX)));
                found.push(component);
                None
            }
            None => block.map(|block| lowest[&block]),
        };
        if let Some((own, reached)) =
            path.last().and_then(|(block, ..)| lowest.get_mut(block.as_ref()?)).zip(reached)
        {
            *own = reached.min(*own);
        }
    }
    found
}
