//! The picture's vocabulary: what each colour means, and text that stays text.

use std::fmt::{self, Display, Write};

use crate::layout::MeasuredWire;
use crate::tech::Function;

/// In pixels, like every size on the page. A die of any width is fitted to it.
pub(super) const PAGE_WIDTH: f64 = 1000.0;
pub(super) const MARGIN: f64 = 40.0;

pub(super) const INK: &str = "#1f2933";
pub(super) const MUTED: &str = "#616e7c";
pub(super) const RULE: &str = "#9aa5b1";
pub(super) const ROW: &str = "#f1f3f6";
pub(super) const CLOCK: &str = "#c0569b";
/// For each of the clock's lines.
pub(super) const CLOCKS: [&str; 2] = [CLOCK, "#6f42c1"];
pub(super) const BIAS: &str = "#8c959f";

/// Cells that are drawn alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Family {
    Buffer,
    FeedThrough,
    Splitter,
    Gate,
    Majority,
    Constant,
}

impl Family {
    pub const ALL: [Family; 6] = [
        Family::Buffer,
        Family::FeedThrough,
        Family::Splitter,
        Family::Gate,
        Family::Majority,
        Family::Constant,
    ];

    /// Ports are not drawn as cells.
    pub fn of(function: Function) -> Option<Family> {
        match function {
            Function::Input | Function::Output | Function::Return(_) => None,
            Function::Buffer | Function::Inverter | Function::Alternate(1) => Some(Family::Buffer),
            Function::Thru => Some(Family::FeedThrough),
            Function::Splitter(_) | Function::Alternate(_) => Some(Family::Splitter),
            Function::And(_) | Function::Or(_) => Some(Family::Gate),
            Function::Maj(_) => Some(Family::Majority),
            Function::Constant(_) => Some(Family::Constant),
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Family::Buffer => "buffer, inverter",
            Family::FeedThrough => "feed-through",
            Family::Splitter => "splitter",
            Family::Gate => "and, or",
            Family::Majority => "majority",
            Family::Constant => "constant",
        }
    }

    /// As attributes.
    pub fn paint(self) -> &'static str {
        match self {
            Family::Buffer => r##"fill="#d8dee6" stroke="#97a3b1""##,
            Family::FeedThrough => {
                r##"fill="none" pointer-events="all" stroke="#97a3b1" stroke-dasharray="2 2""##
            }
            Family::Splitter => r##"fill="#5fbfa0" stroke="#2c8066""##,
            Family::Gate => r##"fill="#f7d26a" stroke="#b88d16""##,
            Family::Majority => r##"fill="#9d8ae0" stroke="#5d49a8""##,
            Family::Constant => r##"fill="#ffffff" stroke="#1f2933""##,
        }
    }
}

/// How much of a wire's budget is left. The less, the darker; and a violation differs from all the
/// others in shape as well, so that none of it depends on telling hues apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slack {
    Ample,
    Some,
    Little,
    Negative,
}

impl Slack {
    /// In the order of drawing, so that the worst is on top.
    pub const ALL: [Slack; 4] = [Slack::Ample, Slack::Some, Slack::Little, Slack::Negative];

    pub fn of(wire: &MeasuredWire) -> Slack {
        match 100 * i64::from(wire.slack()) / i64::from(wire.span.budget.max(1)) {
            _ if wire.slack() < 0 => Slack::Negative,
            ..10 => Slack::Little,
            10..50 => Slack::Some,
            50.. => Slack::Ample,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Slack::Ample => "50% or more",
            Slack::Some => "10 to 50%",
            Slack::Little => "under 10%",
            Slack::Negative => "too long",
        }
    }

    pub fn colour(self) -> &'static str {
        match self {
            Slack::Ample => "#a9c3dc",
            Slack::Some => "#4288c6",
            Slack::Little => "#12275e",
            Slack::Negative => "#e04a00",
        }
    }

    /// As attributes, given the width of an ordinary wire.
    pub fn stroke(self, width: f64) -> String {
        let pattern = match self {
            Slack::Negative => {
                let (dash, gap) = (4.0 * width, 1.5 * width);
                format!(r#"{:.2}" stroke-dasharray="{dash:.2} {gap:.2}"#, 1.8 * width)
            }
            _ => format!("{width:.2}"),
        };
        format!(r#"fill="none" stroke="{}" stroke-width="{pattern}""#, self.colour())
    }
}

/// Marks the sink of a violation with a cross in a ring.
pub(super) fn cross(out: &mut String, x: f64, y: f64, radius: f64) -> fmt::Result {
    let (colour, width, arm) = (Slack::Negative.colour(), radius / 3.5, radius / 2.2);
    write!(out, r#"<g stroke-width="{width:.2}" transform="translate({x:.1} {y:.1})">"#)?;
    write!(out, r##"<circle r="{radius:.2}" fill="#fff" stroke="{colour}"/>"##)?;
    let path =
        format!("M-{arm:.2} -{arm:.2}L{arm:.2} {arm:.2}M-{arm:.2} {arm:.2}L{arm:.2} -{arm:.2}");
    writeln!(out, r#"<path d="{path}" stroke="{INK}"/></g>"#)
}

/// The path data of an arrowhead whose base has its middle at `(x, y)`. It points to the left if
/// its length is negative.
pub(super) fn arrowhead(out: &mut String, x: f64, y: f64, length: f64) -> fmt::Result {
    let half = length.abs() / 2.0;
    write!(out, "M{x} {:.1}v{:.1}l{length:.1} -{half:.1}z", y - half, 2.0 * half)
}

/// A name from a user's file, as character data.
pub(crate) struct Text<'a>(pub &'a str);

impl Display for Text<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => out.write_str("&amp;"),
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => out.write_char(char::REPLACEMENT_CHARACTER),
            _ => out.write_char(c),
        })
    }
}

/// The name, cut short with an ellipsis if it has more characters than this.
pub(super) fn shortened(name: &str, most: usize) -> String {
    match name.chars().nth(most) {
        Some(_) => name.chars().take(most - 1).chain(['…']).collect(),
        None => name.to_owned(),
    }
}

/// A number that is not negative, with its thousands set apart.
pub(in crate::export) fn grouped(number: impl Display) -> String {
    let mut digits = number.to_string();
    for at in (1..digits.find('.').unwrap_or(digits.len())).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_in_a_name_stays_text() {
        assert_eq!(Text("\\<b>&µ\u{1}").to_string(), "\\&lt;b&gt;&amp;µ\u{fffd}");
    }

    #[test]
    fn labels_are_short_and_counts_grouped() {
        assert_eq!([shortened("µµµµ", 4), shortened("µµµµµ", 4)], ["µµµµ", "µµµ…"]);
        assert_eq!([999, 1000, 1234567].map(grouped), ["999", "1,000", "1,234,567"]);
        assert_eq!(grouped(1038.25), "1,038.25");
    }
}
