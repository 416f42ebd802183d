//! The regular expressions of `matches`, and what they cost.
//!
//! Matching is linear in the text, but by a factor that the pattern chooses, and compiling can take
//! seconds. A token's patterns are a stranger's, so both are counted.

use std::sync::Arc;

use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::util::start;
use regex_syntax::ast::{self, Ast, ClassSet, ClassSetItem, RepetitionKind, RepetitionRange};

use crate::budget::Meter;
use crate::fork::Once;
use crate::{Result, edge, limits};

#[derive(Debug)]
pub(crate) struct Regex {
    compiled: regex::Regex,
    /// For matches that are charged.
    stepwise: Once<Option<Arc<DFA>>>,
}

/// The states that one call has built for each pattern.
#[derive(Default)]
pub(crate) struct RegexCaches(Vec<(Arc<DFA>, Cache)>);

impl PartialEq for Regex {
    fn eq(&self, other: &Self) -> bool {
        self.as_str() == other.as_str()
    }
}

impl Regex {
    pub(super) fn new(source: &str) -> Result<Self, regex::Error> {
        let compiled = regex::RegexBuilder::new(&with_ascii_classes(source))
            .size_limit(limits::REGEX_BYTES.most())
            .nest_limit(limits::REGEX_DEPTH.most() as u32)
            .build()?;
        Ok(Self { compiled, stepwise: Once::new() })
    }

    pub(super) fn as_str(&self) -> &str {
        self.compiled.as_str()
    }

    pub(super) fn is_match(&self, text: &str, meter: Option<&dyn Meter>) -> Result<bool> {
        const CACHE_BYTES: usize = 256 * 1024;
        // The parser makes no pattern there, but the linker cannot know that.
        if edge::IS_SMALL {
            return Err(edge::no_regex());
        }
        let Some(meter) = meter else { return Ok(self.compiled.is_match(text)) };
        let build = || {
            let config = DFA::config().cache_capacity(CACHE_BYTES).skip_cache_capacity_check(true);
            DFA::builder()
                .configure(config.unicode_word_boundary(true))
                .build(self.as_str())
                .ok()
                .map(Arc::new)
        };
        let dfa = self.stepwise.get_or_init(build).as_ref().ok_or_else(|| limits::REGEX_BYTES.exceeded())?;
        meter.read(text.len() / 2)?;
        if let Some(found) = match_stepwise(dfa, text, meter)? {
            return Ok(found);
        }
        // With no way to count, the worst case is charged.
        meter.spend((1 + text.len()).saturating_mul(dfa.get_nfa().states().len()))?;
        Ok(self.compiled.is_match(text))
    }
}

/// Charges each state as it is built. Most patterns need a few dozen, whatever the text. `None` where
/// such an automaton cannot tell, as with `\<` beside a character that is not ASCII.
fn match_stepwise(dfa: &Arc<DFA>, text: &str, meter: &dyn Meter) -> Result<Option<bool>> {
    let new_state = 40 + 2 * dfa.get_nfa().states().len();
    let RegexCaches(caches) = &mut *meter.budget().regex_caches.borrow_mut();
    if !caches.iter().any(|(known, _)| Arc::ptr_eq(known, dfa)) {
        meter.spend(4 * new_state)?;
        caches.push((dfa.clone(), dfa.create_cache()));
    }
    meter.spend(4 + caches.len() / 8)?;
    let Some((_, cache)) = caches.iter_mut().find(|(known, _)| Arc::ptr_eq(known, dfa)) else {
        return Ok(None);
    };
    let Ok(mut state) = dfa.start_state(cache, &start::Config::new()) else { return Ok(None) };
    for (at, byte) in text.bytes().enumerate() {
        if state.is_tagged() || dfa.next_state_untagged(cache, state, byte).is_unknown() {
            meter.spend(new_state)?;
        }
        let Ok(next) = dfa.next_state(cache, state, byte) else { return Ok(None) };
        state = next;
        // A match shows one byte late. The regex crate passes over one that splits a character.
        if state.is_match() {
            return Ok(text.is_char_boundary(at).then_some(true));
        }
        if state.is_dead() || state.is_quit() {
            return Ok(state.is_dead().then_some(false));
        }
    }
    Ok(dfa.next_eoi_state(cache, state).ok().map(|state| state.is_match()))
}

/// As in JavaScript. The Unicode classes would also put a plain `\w{3,32}` past the size limit.
fn with_ascii_classes(source: &str) -> String {
    let (mut characters, mut ascii) = (source.chars(), String::new());
    while let Some(character) = characters.next() {
        match (character == '\\').then(|| characters.next()).flatten() {
            Some('w') => ascii.push_str("[[:word:]]"),
            Some('W') => ascii.push_str("[[:^word:]]"),
            Some('d') => ascii.push_str("[0-9]"),
            Some('D') => ascii.push_str("[^0-9]"),
            Some('b') => ascii.push_str(r"(?-u:\b)"),
            Some('B') => ascii.push_str(r"(?-u:\B)"),
            escaped => ascii.extend([character].into_iter().chain(escaped)),
        }
    }
    ascii
}

/// About the most steps that compiling could take, from the syntax alone.
pub(super) fn compile_steps(source: &str) -> usize {
    const EACH_PATTERN: usize = 20_000;
    const EACH_BYTE: usize = 100;
    const EACH_STATE: usize = 45;
    let pattern = &with_ascii_classes(source);
    let mut parser = ast::parse::ParserBuilder::new().nest_limit(limits::REGEX_DEPTH.most() as u32).build();
    let mut size = Size::default();
    // A pattern that does not parse is refused before it costs more.
    let states = parser.parse(pattern).map_or(0, |ast| size.states(&ast));
    // The compiler gives up at its size limit.
    let states = states.min(limits::REGEX_BYTES.most() / 16);
    let folding = if size.ignores_case { size.characters_to_fold / 2 } else { 0 };
    let states = if size.ignores_case { 3 * states } else { states };
    EACH_PATTERN + EACH_BYTE * pattern.len() + size.lookups + EACH_STATE * states + folding
}

#[derive(Default)]
struct Size {
    ignores_case: bool,
    /// To ignore case, the compiler goes through a class character by character.
    characters_to_fold: usize,
    /// The steps of building classes from Unicode's tables, even those that are repeated zero times.
    lookups: usize,
}

/// A class's states, and how many characters it may hold.
type ClassSize = (usize, usize);

const ALL_CHARACTERS: usize = 0x11_0000;
/// The states of a range that needs characters of every length in UTF-8.
const WIDE_RANGE: usize = 25;

impl Size {
    fn states(&mut self, ast: &Ast) -> usize {
        let sum = |size: &mut Self, parts: &[Ast]| {
            parts.iter().fold(1, |sum: usize, part| sum.saturating_add(size.states(part)))
        };
        match ast {
            Ast::Empty(_) | Ast::Assertion(_) => 1,
            Ast::Flags(set) => self.note(Some(&set.flags)),
            Ast::Literal(literal) => literal.c.len_utf8(),
            Ast::Dot(_) => WIDE_RANGE,
            Ast::ClassPerl(_) => 3 * WIDE_RANGE,
            Ast::ClassUnicode(_) => self.unicode_class().0,
            Ast::ClassBracketed(class) => self.bracketed(class).0,
            Ast::Group(group) => self.note(group.flags()).saturating_add(self.states(&group.ast)),
            Ast::Alternation(alternation) => sum(self, &alternation.asts),
            Ast::Concat(concat) => sum(self, &concat.asts),
            Ast::Repetition(repetition) => {
                use RepetitionRange::{AtLeast, Bounded, Exactly};
                let (least, most) = match repetition.op.kind {
                    RepetitionKind::Range(Exactly(count) | AtLeast(count)) => (count, count),
                    RepetitionKind::Range(Bounded(least, most)) => (least, most),
                    _ => (0, 1),
                };
                let copies = self.states(&repetition.ast).saturating_mul(most.max(1) as usize);
                copies.saturating_add(most.saturating_sub(least) as usize)
            }
        }
    }

    fn note(&mut self, flags: Option<&ast::Flags>) -> usize {
        self.ignores_case |=
            flags.and_then(|flags| flags.flag_state(ast::Flag::CaseInsensitive)) == Some(true);
        1
    }

    fn unicode_class(&mut self) -> ClassSize {
        self.lookups += 20_000;
        self.fold((2000, ALL_CHARACTERS))
    }

    fn fold(&mut self, size: ClassSize) -> ClassSize {
        self.characters_to_fold = self.characters_to_fold.saturating_add(size.1);
        size
    }

    fn bracketed(&mut self, class: &ast::ClassBracketed) -> ClassSize {
        let (states, characters) = self.set(&class.kind);
        self.fold((states, characters));
        if class.negated { (states + WIDE_RANGE, ALL_CHARACTERS) } else { (states, characters) }
    }

    fn set(&mut self, set: &ClassSet) -> ClassSize {
        match set {
            ClassSet::Item(item) => self.item(item),
            ClassSet::BinaryOp(operation) => {
                let both = union(self.set(&operation.lhs), self.set(&operation.rhs));
                self.fold(both)
            }
        }
    }

    fn item(&mut self, item: &ClassSetItem) -> ClassSize {
        match item {
            ClassSetItem::Empty(_) => (0, 0),
            ClassSetItem::Literal(literal) => (if literal.c.is_ascii() { 1 } else { 6 }, 1),
            ClassSetItem::Range(range) => {
                let characters = 1 + (range.end.c as usize).saturating_sub(range.start.c as usize);
                (if range.end.c.is_ascii() { 1 } else { WIDE_RANGE }, characters)
            }
            ClassSetItem::Ascii(class) if class.negated => (WIDE_RANGE, ALL_CHARACTERS),
            ClassSetItem::Ascii(_) => (2, 128),
            ClassSetItem::Perl(class) => (3 * WIDE_RANGE, if class.negated { ALL_CHARACTERS } else { 128 }),
            ClassSetItem::Unicode(_) => self.unicode_class(),
            ClassSetItem::Bracketed(class) => self.bracketed(class),
            ClassSetItem::Union(all) => {
                all.items.iter().fold((0, 0), |sum, item| union(sum, self.item(item)))
            }
        }
    }
}

fn union(one: ClassSize, other: ClassSize) -> ClassSize {
    (one.0 + other.0, ALL_CHARACTERS.min(one.1 + other.1))
}
