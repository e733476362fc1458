//! Arithmetic on numbers, vars and units.
//!
//! A unit at the very end applies to all that comes before it, if that is a plain number: `1/50 s`
//! is 20 ms. Anywhere else a unit belongs to the operand that it follows: `160 B / 20 ms` is a bit
//! rate. `^` binds tighter than a sign, and from the right.

use super::fault::{Checked, Fault, excerpt, listed, nearest};
use super::tokens::{Token, tokens};
use super::units::{Amount, Powers, is_packet, tidy, unit};
use crate::scenario::limits;

/// Vars with their values.
pub type Vars<'a> = [(&'a str, Amount)];

/// The vars at one point of a sweep, in the file's order.
pub type Row<'a> = Vec<(&'a str, Amount)>;

const FUNCTIONS: [&str; 11] = ["sqrt", "exp", "ln", "log2", "log10", "abs", "floor", "ceil", "round", "min", "max"];

/// The finite value of `text`.
pub fn evaluate(text: &str, vars: &Vars) -> Checked<Amount> {
    if text.len() > limits::EXPRESSION_BYTES {
        return Err(
            Fault::new(format!("an expression may be at most {} bytes long", limits::EXPRESSION_BYTES)).past_limit()
        );
    }
    let tokens = tokens(text);
    let mut parser = Parser { rest: &tokens, vars, depth: 0, all_plain: true, last_unit: None };
    let amount = parser.sum()?;
    if !parser.rest.is_empty() {
        return Err(parser.unexpected("an operator"));
    }
    finite(parser.last_unit.map_or(amount, |unit| amount.times(unit).tidied()))
}

fn finite(amount: Amount) -> Checked<Amount> {
    if amount.value.is_finite() {
        return Ok(Amount { value: amount.value + 0.0, ..amount });
    }
    Err(Fault::new("the result is not a finite number")
        .help("look for a division by zero, an overflow, or a root or logarithm of a negative number"))
}

struct Parser<'a> {
    rest: &'a [Token<'a>],
    vars: &'a Vars<'a>,
    depth: usize,
    /// Whether nothing so far had a dimension.
    all_plain: bool,
    /// The unit that applies to the whole expression.
    last_unit: Option<Amount>,
}

impl Parser<'_> {
    fn take(&mut self, symbol: char) -> bool {
        let found = self.rest.first() == Some(&Token::Symbol(symbol));
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        match self.rest.first() {
            None => Fault::new(format!("the expression ends where {wanted} should follow")),
            Some(Token::Symbol(',')) => Fault::new("a number cannot hold a comma")
                .help("write decimals with a point (0.5), and several values as a list under [vars]"),
            Some(Token::Symbol('(')) => missing_operator("("),
            Some(Token::Symbol(symbol)) => Fault::new(format!("expected {wanted}, found `{symbol}`")),
            Some(Token::Name(word) | Token::Number(word)) => Fault::new(format!("expected {wanted}, found `{word}`")),
        }
    }

    fn var(&self, name: &str) -> Option<Amount> {
        self.vars.iter().find(|var| var.0 == name).map(|var| var.1)
    }

    fn sum(&mut self) -> Checked<Amount> {
        let mut sum = self.product()?;
        while let Some((_, sign)) = [('+', 1.0), ('-', -1.0)].into_iter().find(|(symbol, _)| self.take(*symbol)) {
            let term = self.product()?;
            let value = sum.value + sign * term.value;
            // `1 - 0.7 - 0.3` must be zero, not a tiny rate of either sign.
            let cancels = value.abs() <= 4.0 * f64::EPSILON * term.value.abs();
            sum = finite(Amount { value: if cancels { 0.0 } else { value }, powers: sum.shared_powers(term)? })?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> Checked<Amount> {
        let mut product = self.signed()?;
        loop {
            product = finite(if self.take('*') {
                product.times(self.signed()?)
            } else if self.take('/') {
                product.over(self.signed()?)
            } else {
                return Ok(product);
            })?;
        }
    }

    fn signed(&mut self) -> Checked<Amount> {
        if self.depth > limits::NESTING {
            return Err(Fault::new(format!("the expression is nested more than {} deep", limits::NESTING)).past_limit());
        }
        self.depth += 1;
        let amount = if self.take('-') {
            self.signed()?.times(Amount::plain(-1.0))
        } else if self.take('+') {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        finite(amount)
    }

    fn power(&mut self) -> Checked<Amount> {
        let base = self.measured()?;
        if !self.take('^') {
            return Ok(base);
        }
        let exponent = plain(self.signed()?, "an exponent")?;
        Ok(Amount { value: libm::pow(base.value, exponent), powers: Powers::NONE.plus(exponent, base.powers) })
    }

    /// An operand with its unit.
    fn measured(&mut self) -> Checked<Amount> {
        let operand = self.operand()?;
        self.all_plain &= !operand.has_unit();
        let counts_packets = matches!(self.rest, [Token::Name(name), ..] if is_packet(name));
        let Some(unit) = self.unit()? else {
            return Ok(operand);
        };
        if self.rest.is_empty() && self.all_plain && unit.has_unit() {
            self.last_unit = Some(unit);
            return Ok(operand);
        }
        // Packets have no dimension, but `100 packets / 20 ms` is a rate all the same.
        self.all_plain &= !unit.has_unit() && !counts_packets;
        Ok(operand.times(unit).tidied())
    }

    /// `ms`, `Mbit/s` or `/s`.
    fn unit(&mut self) -> Checked<Option<Amount>> {
        let mut found = None;
        if let [Token::Name(name), rest @ ..] = self.rest {
            found = Some(unit(name).map_err(|fault| match self.var(name) {
                Some(_) => missing_operator(name),
                None => fault,
            })?);
            self.rest = rest;
        }
        if let [Token::Symbol('/'), Token::Name(name), rest @ ..] = self.rest
            && rest.first() != Some(&Token::Symbol('('))
            && (self.var(name).is_none() || (found.is_some() && *name == "s"))
            && let Some(per) = unit(name).ok().filter(|per| per.powers == Powers::TIME)
        {
            found = Some(found.unwrap_or(Amount::plain(1.0)).over(per));
            self.rest = rest;
        }
        Ok(found)
    }

    fn operand(&mut self) -> Checked<Amount> {
        match self.rest {
            [Token::Number(digits), rest @ ..] => {
                self.rest = rest;
                let value = digits.replace('_', "").parse();
                value.map(Amount::plain).map_err(|_| Fault::new(format!("`{}` is not a number", excerpt(digits))))
            }
            [Token::Name(name), Token::Symbol('('), rest @ ..] => {
                self.rest = rest;
                let mut arguments = vec![self.sum()?];
                while self.take(',') {
                    arguments.push(self.sum()?);
                }
                self.close()?;
                let is_var = self.var(name).is_some() && !FUNCTIONS.contains(&name.to_lowercase().as_str());
                if is_var { Err(missing_operator("(")) } else { call(&name.to_lowercase(), &arguments) }
            }
            [Token::Name(name), rest @ ..] => {
                self.rest = rest;
                let constant = (*name == "pi").then_some(Amount::plain(std::f64::consts::PI));
                self.var(name).or(constant).ok_or_else(|| self.unknown_var(name))
            }
            [Token::Symbol('('), rest @ ..] => {
                self.rest = rest;
                let inner = self.sum()?;
                self.close().map(|()| inner)
            }
            _ => Err(self.unexpected("a number or a var")),
        }
    }

    fn close(&mut self) -> Checked<()> {
        if self.take(')') { Ok(()) } else { Err(self.unexpected("`)`")) }
    }

    fn unknown_var(&self, name: &str) -> Fault {
        if ["inf", "infinity", "nan"].contains(&name.to_lowercase().as_str()) {
            return Fault::new(format!("must be a finite number, not {name}"));
        }
        let names: Vec<_> = self.vars.iter().map(|var| var.0).collect();
        let fault = Fault::unknown("var", name, &names);
        match nearest(name, &names) {
            Some(_) => fault,
            None if names.is_empty() => fault.help("write a number, or define the var under [vars]"),
            None => fault.help(format!("define it under [vars], or use {}", listed(&names, "or"))),
        }
    }
}

fn missing_operator(before: &str) -> Fault {
    Fault::new(format!("an operator is missing before `{before}`")).help(format!("write `*{before}`"))
}

fn plain(amount: Amount, role: &str) -> Checked<f64> {
    if amount.has_unit() {
        return Err(Fault::new(format!("{role} must be a plain number, not {}", amount.powers.describe())));
    }
    Ok(amount.value)
}

fn call(name: &str, arguments: &[Amount]) -> Checked<Amount> {
    let first = arguments[0];
    let function: fn(f64) -> f64 = match name {
        "min" | "max" => {
            let pick = if name == "min" { f64::min } else { f64::max };
            return arguments.iter().try_fold(first, |best, next| {
                Ok(Amount { value: pick(best.value, next.value), powers: best.shared_powers(*next)? })
            });
        }
        _ if arguments.len() > 1 && FUNCTIONS.contains(&name) => {
            return Err(Fault::new(format!("`{name}` takes one argument")).help("write decimals with a point"));
        }
        "sqrt" => return Ok(Amount { value: first.value.sqrt(), powers: Powers::NONE.plus(0.5, first.powers) }),
        "abs" => return Ok(Amount { value: first.value.abs(), ..first }),
        "exp" => libm::exp,
        "ln" => libm::log,
        "log2" => libm::log2,
        "log10" => libm::log10,
        "floor" => |x| tidy(x, x).floor(),
        "ceil" => |x| tidy(x, x).ceil(),
        "round" => |x| tidy(x, x).round(),
        "log" => return Err(Fault::new("`log` has no agreed base").help("write `ln`, `log2` or `log10`")),
        _ => return Err(Fault::unknown("function", name, &FUNCTIONS)),
    };
    Ok(Amount::plain(function(plain(first, &format!("the argument of `{name}`"))?)))
}
