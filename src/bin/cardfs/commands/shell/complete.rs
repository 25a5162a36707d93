//! Tab completion of commands and of paths on the card.

use std::cell::RefCell;

use clap::CommandFactory;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use super::session::{Line, entries};
use crate::card::{Card, Family, Links};
use crate::text;

pub struct Completion<'a, 'c>(pub &'a RefCell<&'c mut Card>);

impl Completer for Completion<'_, '_> {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let (start, quote) = last_word(&line[..position]);
        let closed =
            format!("{}{}", &line[start..position], quote.map(String::from).unwrap_or_default());
        let word = shlex::split(&closed).unwrap_or_default().concat();
        let earlier = shlex::split(&line[..start]).unwrap_or_default();
        let root = Line::command();
        let mut candidates = match earlier.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            [] | ["help"] => commands(Some(&root), &word),
            ["print" | "inspect"] => commands(root.find_subcommand("print"), &word),
            ["cdest"] | ["recover", _] => {
                return FilenameCompleter::new().complete_path(line, position);
            }
            [command, ..] => paths(&mut self.0.borrow_mut(), &word, quote, command == "cd"),
        };
        candidates.sort_by(|a, b| a.display.cmp(&b.display));
        Ok((start, candidates))
    }
}

/// Where the last word starts, and the quote that is open in it.
fn last_word(line: &str) -> (usize, Option<char>) {
    let (mut start, mut quote, mut is_escaped) = (0, None, false);
    for (at, character) in line.char_indices() {
        match (character, quote) {
            _ if is_escaped => is_escaped = false,
            ('\\', None | Some('"')) => is_escaped = true,
            ('"' | '\'', None) => quote = Some(character),
            (' ' | '\t', None) => start = at + 1,
            _ if quote == Some(character) => quote = None,
            _ => {}
        }
    }
    (start, quote)
}

fn commands(parent: Option<&clap::Command>, word: &str) -> Vec<Pair> {
    let commands = parent.into_iter().flat_map(clap::Command::get_subcommands);
    let names = commands.flat_map(clap::Command::get_name_and_visible_aliases).chain(["help"]);
    let pair = |name: &str| Pair { display: name.to_owned(), replacement: format!("{name} ") };
    names.filter(|name| name.starts_with(word)).map(pair).collect()
}

/// Names that cannot be typed are left out. `-n` reaches them.
fn paths(card: &mut Card, word: &str, quote: Option<char>, only_dirs: bool) -> Vec<Pair> {
    let (dir, prefix) = word.split_at(word.rfind('/').map_or(0, |slash| slash + 1));
    let Ok(node) = card.find(format!("{dir}.").as_ref(), Links::Follow) else { return Vec::new() };
    let ignores_case = card.family() != Family::Ext;
    let fold = |name: &str| if ignores_case { name.to_lowercase() } else { name.to_owned() };
    let nodes: Vec<_> = entries(card, node).collect();
    let candidates = nodes.into_iter().filter_map(|node| {
        let name = String::from_utf8(node.name.clone()).ok()?;
        if name.contains(text::is_unsafe) || !fold(&name).starts_with(&fold(prefix)) {
            return None;
        }
        let is_dir = card.follow(node).is_ok_and(|node| node.file_type.is_dir());
        let display = if is_dir { name + "/" } else { name };
        let replacement = spell(&format!("{dir}{display}"), quote, !is_dir);
        (is_dir || !only_dirs).then_some(Pair { display, replacement })
    });
    candidates.collect()
}

/// A path as it must be typed, in the quotes that the user has begun.
fn spell(path: &str, quote: Option<char>, is_finished: bool) -> String {
    let quote_mark = quote.map(String::from).unwrap_or_default();
    let mut typed = quote_mark.clone();
    for character in path.chars() {
        match (quote, character) {
            (Some('\''), '\'') => typed.push_str(r"'\''"),
            (None, ' ' | '\'' | '#') | (None | Some('"'), '"' | '\\') => {
                typed.extend(['\\', character])
            }
            _ => typed.push(character),
        }
    }
    if is_finished { typed + &quote_mark + " " } else { typed }
}

impl Hinter for Completion<'_, '_> {
    type Hint = String;
}

impl Highlighter for Completion<'_, '_> {}
impl Validator for Completion<'_, '_> {}
impl Helper for Completion<'_, '_> {}
