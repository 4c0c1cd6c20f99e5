//! From tokens to a tree, by precedence climbing. Each part keeps its place, so that an error can point at it.

use std::ops::Range;

use super::RuleError;
use super::functions::{self, Arguments, FUNCTIONS, Function, Kind};
use super::token::{Token, tokens};
use super::tree::{Node, Operator};

const MAX_BYTES: usize = 10_000;
/// Bounds the recursion, here and in evaluation. Each operator of a chain such as `a or b or c` is a level.
const MAX_DEPTH: usize = 200;
const MAX_COUNT: usize = 1_000_000;

/// How tightly operators bind.
const OR: u8 = 1;
const AND: u8 = 2;
const COMPARISON: u8 = 3;
const SUM: u8 = 4;
const PRODUCT: u8 = 5;
const SIGN: u8 = 6;

/// A place where a parameter stands.
#[derive(Clone, Debug)]
pub(super) struct Slot {
    pub(super) parameter: usize,
    pub(super) place: Range<usize>,
    /// It is part of a count, so the parameter has to be a whole number.
    pub(super) in_count: bool,
}

struct Part {
    node: Node,
    place: Range<usize>,
    depth: usize,
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, Range<usize>)>,
    next: usize,
    nesting: usize,
    parameters: &'a [(&'a str, f64)],
    slots: Vec<Slot>,
}

/// Parses `text`, in which each of the named `parameters` stands for its value.
pub(super) fn parse(text: &str, parameters: &[(&str, f64)], condition: bool) -> Result<(Node, Vec<Slot>), RuleError> {
    if text.len() > MAX_BYTES {
        let end = text.floor_char_boundary(MAX_BYTES);
        return Err(RuleError::new(text, end..text.len(), format!("the limit is {MAX_BYTES} bytes")));
    }
    let mut parser = Parser { text, tokens: tokens(text)?, next: 0, nesting: 0, parameters, slots: Vec::new() };
    let whole = parser.expression(OR)?;
    parser.expect(Token::End, "expected an operator, such as `and` or `>`, or the end")?;
    Ok((if condition { parser.condition(whole)? } else { whole }.node, parser.slots))
}

impl<'a> Parser<'a> {
    fn error(&self, place: &Range<usize>, message: impl Into<String>) -> RuleError {
        RuleError::new(self.text, place.clone(), message.into())
    }

    fn peek(&self) -> Token<'a> {
        self.tokens[self.next].0
    }

    fn take(&mut self) -> (Token<'a>, Range<usize>) {
        let taken = self.tokens[self.next].clone();
        self.next += usize::from(taken.0 != Token::End);
        taken
    }

    fn expect(&mut self, wanted: Token<'_>, message: &str) -> Result<usize, RuleError> {
        let (token, place) = self.take();
        if token == wanted { Ok(place.end) } else { Err(self.error(&place, message)) }
    }

    fn within_depth(&self, depth: usize, place: &Range<usize>) -> Result<usize, RuleError> {
        if depth > MAX_DEPTH { Err(self.error(place, format!("the limit is {MAX_DEPTH} levels"))) } else { Ok(depth) }
    }

    fn condition(&self, part: Part) -> Result<Part, RuleError> {
        match part.node.is_condition() {
            true => Ok(part),
            false => Err(self.error(&part.place, "this is a number, not a condition; compare it with something")),
        }
    }

    /// An operand and all following operators that bind at least as tightly as `loosest`.
    fn expression(&mut self, loosest: u8) -> Result<Part, RuleError> {
        self.nesting = self.within_depth(self.nesting + 1, &self.tokens[self.next].1)?;
        let mut left = self.operand()?;
        let mut compared = false;
        while let Token::Operator(operator) = self.peek()
            && binding(operator) >= loosest
        {
            let (_, place) = self.take();
            if compared && operator.compares() {
                return Err(self.error(&place, "comparisons do not chain; join two with `and`"));
            }
            compared = operator.compares();
            let right = self.expression(binding(operator) + 1)?;
            left = self.binary(operator, left, right, &place)?;
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn binary(&self, operator: Operator, left: Part, right: Part, at: &Range<usize>) -> Result<Part, RuleError> {
        let (left, right) = match operator {
            Operator::And | Operator::Or => (self.condition(left)?, self.condition(right)?),
            _ => (left, right),
        };
        let node = match (left.node, right.node) {
            (Node::Number(a), Node::Number(b)) if !operator.compares() => Node::Number(operator.apply(a, b)),
            // The paper writes `breakout(38, 1.5) > 0`.
            (event, Node::Number(0.0)) if operator == Operator::Greater && event.is_condition() => event,
            (a, b) => a.with(operator, b),
        };
        Ok(Part {
            node,
            place: left.place.start..right.place.end,
            depth: self.within_depth(left.depth.max(right.depth) + 1, at)?,
        })
    }

    fn operand(&mut self) -> Result<Part, RuleError> {
        let (token, place) = self.take();
        match token {
            Token::Number(value) if value.is_finite() => Ok(Part { node: Node::Number(value), place, depth: 0 }),
            Token::Number(_) => Err(self.error(&place, "this number is too large")),
            Token::Name(name) => self.name(name, place),
            Token::Operator(sign @ (Operator::Add | Operator::Subtract)) => {
                let (zero, inner) =
                    (Part { node: Node::Number(0.0), place: place.clone(), depth: 0 }, self.expression(SIGN)?);
                self.binary(sign, zero, inner, &place)
            }
            Token::Not => {
                let inner = self.expression(COMPARISON)?;
                let Part { node, place: inner_place, depth } = self.condition(inner)?;
                Ok(Part { node: Node::Not(Box::new(node)), place: place.start..inner_place.end, depth: depth + 1 })
            }
            Token::Open => {
                let inner = self.expression(OR)?;
                Ok(Part { place: place.start..self.expect(Token::Close, "expected `)`")?, ..inner })
            }
            _ => Err(self.error(&place, "expected a number, an indicator or `(`")),
        }
    }

    fn name(&mut self, name: &str, place: Range<usize>) -> Result<Part, RuleError> {
        let is_call = self.peek() == Token::Open;
        if let Some(parameter) = self.parameters.iter().position(|known| known.0 == name).filter(|_| !is_call) {
            self.slots.push(Slot { parameter, place: place.clone(), in_count: false });
            return Ok(Part { node: Node::Number(self.parameters[parameter].1), place, depth: 0 });
        }
        if let Some(function) = functions::find(name) {
            let (arguments, end) = if is_call { self.arguments()? } else { (Vec::new(), place.end) };
            return self.call(function, arguments, place.start..end);
        }
        // The paper writes `gvol10`.
        let (stem, digits) = name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit()).len());
        match functions::find(stem).zip(digits.parse().ok()) {
            Some((function, n)) => {
                self.call(function, vec![Part { node: Node::Number(n), place: place.clone(), depth: 0 }], place)
            }
            None => Err(self.error(&place, unknown_name(name, is_call))),
        }
    }

    /// The arguments in the brackets that come next, and where those end.
    fn arguments(&mut self) -> Result<(Vec<Part>, usize), RuleError> {
        let mut arguments = Vec::new();
        while self.take().0 == Token::Comma || self.peek() != Token::Close {
            arguments.push(self.expression(OR)?);
            if self.peek() != Token::Comma {
                break;
            }
        }
        Ok((arguments, self.expect(Token::Close, "expected `,` or `)`")?))
    }

    fn call(&mut self, function: &Function, mut arguments: Vec<Part>, place: Range<usize>) -> Result<Part, RuleError> {
        let Function { name, example, kinds, build } = *function;
        if kinds.first() == Some(&Kind::SeriesOrClose) && arguments.len() + 1 == kinds.len() {
            arguments.insert(0, Part { node: Node::Close, place: place.clone(), depth: 0 });
        }
        if arguments.len() != kinds.len() {
            return Err(self.error(&place, format!("wrong number of arguments; `{name}` is used as in `{example}`")));
        }
        for (argument, &kind) in arguments.iter().zip(kinds) {
            self.check(argument, kind)?;
        }
        let depth = self.within_depth(arguments.iter().map(|part| part.depth + 1).max().unwrap_or(0), &place)?;
        let nodes: Vec<_> = arguments.into_iter().map(|part| part.node).collect();
        Ok(Part { node: build(&mut Arguments(nodes.into_iter())), place, depth })
    }

    fn check(&mut self, argument: &Part, kind: Kind) -> Result<(), RuleError> {
        match (kind, &argument.node) {
            (Kind::Series | Kind::SeriesOrClose, _) => Ok(()),
            (Kind::Constant, Node::Number(value)) if value.is_finite() => Ok(()),
            (Kind::Constant, _) => Err(self.error(&argument.place, "this must be a number or a parameter")),
            (Kind::Count(least), &Node::Number(n))
                if n.fract() == 0.0 && (least as f64..=MAX_COUNT as f64).contains(&n) =>
            {
                let inside = self.slots.iter_mut().filter(|slot| argument.place.contains(&slot.place.start));
                inside.for_each(|slot| slot.in_count = true);
                Ok(())
            }
            (Kind::Count(least), node) => {
                let found = if let Node::Number(n) = node { format!(", not {n}") } else { String::new() };
                Err(self
                    .error(&argument.place, format!("this must be a whole number from {least} to {MAX_COUNT}{found}")))
            }
        }
    }
}

fn binding(operator: Operator) -> u8 {
    match operator {
        Operator::Or => OR,
        Operator::And => AND,
        Operator::Add | Operator::Subtract => SUM,
        Operator::Multiply | Operator::Divide => PRODUCT,
        _ => COMPARISON,
    }
}

fn unknown_name(name: &str, is_call: bool) -> String {
    let name_lower = name.to_lowercase();
    let nearest = FUNCTIONS.iter().map(|f| (strsim::damerau_levenshtein(&name_lower, f.name), f)).min_by_key(|f| f.0);
    match nearest {
        Some((distance, function)) if 3 * distance <= name.len() => {
            format!("`{name}` is unknown; did you mean `{}`, as in `{}`?", function.name, function.example)
        }
        _ if is_call => {
            let names: Vec<_> = FUNCTIONS.iter().filter(|f| !f.kinds.is_empty()).map(|f| f.name).collect();
            format!("`{name}` is unknown; the functions are {}", names.join(", "))
        }
        _ => format!("`{name}` is neither an indicator nor a parameter with bounds"),
    }
}
