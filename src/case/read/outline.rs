//! Where each value stands in a case file's text.
//!
//! `ron` parses the values but keeps no positions, and its untyped tree drops variant names. This
//! outline only matches brackets and splits at commas. It gives a fault its line, finds repeated keys,
//! and lets `--set` splice a value into the text.

use std::ops::Range;

/// The deepest nesting allowed; real cases need less than ten.
const DEEPEST: usize = 40;

/// One value, with the key or list position it stands under.
#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    pub key: String,
    /// Empty for an item of a list.
    pub key_span: Range<usize>,
    pub span: Range<usize>,
    /// The position of the opening bracket, if the value has one.
    pub bracket: Option<usize>,
    pub children: Vec<Node>,
}

/// Brackets are nested too deeply at this position.
pub(crate) struct TooDeep(pub usize);

struct Scanner<'a> {
    text: &'a str,
    at: usize,
}

impl Scanner<'_> {
    fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    fn skip_past(&mut self, end: &str) {
        self.at += self.rest().find(end).map_or(self.rest().len(), |found| found + end.len());
    }

    /// The next character that is not space, a comment or an attribute.
    fn peek(&mut self) -> Option<char> {
        loop {
            self.at = self.text.len() - self.rest().trim_start().len();
            if self.rest().starts_with("//") {
                self.skip_past("\n");
            } else if self.rest().starts_with("#!") {
                self.skip_past("]");
            } else if self.rest().starts_with("/*") {
                self.skip_block_comment();
            } else {
                return self.rest().chars().next();
            }
        }
    }

    /// Block comments nest.
    fn skip_block_comment(&mut self) {
        let mut depth = 0;
        while let Some(next) = self.rest().chars().next() {
            let change = i32::from(self.rest().starts_with("/*")) - i32::from(self.rest().starts_with("*/"));
            self.at += if change == 0 { next.len_utf8() } else { 2 };
            depth += change;
            if depth == 0 {
                break;
            }
        }
    }

    /// Passes a string, raw or not, if one starts here.
    fn skip_string(&mut self) -> bool {
        let raw = self.rest().strip_prefix('r').map(|rest| rest.len() - rest.trim_start_matches('#').len());
        if let Some(hashes) = raw.filter(|hashes| self.rest()[1 + hashes..].starts_with('"')) {
            self.at += hashes + 2;
            self.skip_past(&format!("\"{}", "#".repeat(hashes)));
        } else if self.rest().starts_with('"') {
            let mut escaped = true;
            let closing = self.rest().find(|c| {
                let closes = c == '"' && !escaped;
                escaped = c == '\\' && !escaped;
                closes
            });
            self.at += closing.map_or(self.rest().len(), |closing| closing + 1);
        } else {
            return false;
        }
        true
    }

    /// Reads up to the next comma, colon or closing bracket at this depth.
    fn value(&mut self, depth: usize) -> Result<Node, TooDeep> {
        self.peek();
        let mut node = Node { span: self.at..self.at, ..Node::default() };
        while let Some(next) = self.peek().filter(|&next| !",:)]}".contains(next)) {
            if "([{".contains(next) {
                if depth >= DEEPEST {
                    return Err(TooDeep(self.at));
                }
                node.bracket = Some(self.at);
                self.at += 1;
                node.children = self.entries(depth + 1)?;
            } else if !self.skip_string() {
                self.at += next.len_utf8();
            }
            node.span.end = self.at;
        }
        Ok(node)
    }

    /// Reads the entries of a bracket, and passes its end.
    fn entries(&mut self, depth: usize) -> Result<Vec<Node>, TooDeep> {
        let mut entries = Vec::new();
        while let Some(next) = self.peek() {
            if ",:)]}".contains(next) {
                self.at += 1;
                if ",:".contains(next) {
                    continue;
                }
                break;
            }
            let first = self.value(depth)?;
            entries.push(if self.peek() == Some(':') {
                self.at += 1;
                let written = &self.text[first.span.clone()];
                let key = ron::from_str(written).unwrap_or_else(|_| written.to_owned());
                Node { key, key_span: first.span, ..self.value(depth)? }
            } else {
                Node { key: entries.len().to_string(), ..first }
            });
        }
        Ok(entries)
    }
}

impl Node {
    /// The outline of a text. It is sound for valid RON, and harmless for anything else.
    pub fn scan(text: &str) -> Result<Self, TooDeep> {
        Scanner { text, at: 0 }.value(0)
    }

    /// The deepest value on `path` that is written down, and how many keys led to it.
    pub fn descend(&self, path: &[impl AsRef<str>]) -> (&Self, usize) {
        let child = path.first().and_then(|key| self.children.iter().find(|child| child.key == key.as_ref()));
        child.map_or((self, 0), |child| {
            let (node, depth) = child.descend(&path[1..]);
            (node, depth + 1)
        })
    }

    /// The keys that lead to the deepest entry round a position.
    pub fn path_at(&self, position: usize) -> Vec<String> {
        let holds = |child: &&Self| {
            let start = if child.key_span.is_empty() { child.span.start } else { child.key_span.start };
            (start..=child.span.end).contains(&position)
        };
        self.children
            .iter()
            .find(holds)
            .map_or_else(Vec::new, |child| [vec![child.key.clone()], child.path_at(position)].concat())
    }

    /// The first key that stands twice in one bracket: its first and its second entry.
    pub fn repeated_key(&self) -> Option<(&Self, &Self)> {
        let mut seen = std::collections::HashMap::new();
        self.children.iter().find_map(|child| {
            seen.insert(&child.key, child).map(|first| (first, child)).or_else(|| child.repeated_key())
        })
    }
}
