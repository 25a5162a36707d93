//! The 8.3 names of FAT.

use std::collections::{BTreeMap, BTreeSet};
use std::vec::Vec;
use std::{format, vec};

use crate::builder::fat::upcase::upcased;
use crate::builder::padded;
use crate::builder::tree::Tree;
use crate::format::fat::directory::{LOWER_BASE, LOWER_EXTENSION};

#[derive(Clone, Copy, Default)]
pub(super) struct ShortName {
    pub(super) bytes: [u8; 11],
    /// The flags that show the name exactly, or `None` if that takes a long name.
    pub(super) case: Option<u8>,
}

pub(super) fn is_allowed(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"$%'-_@~`!(){}^#&".contains(&byte)
}

/// Each node's short name, which no other name in its directory equals.
pub(super) fn assign(tree: &Tree, long_names: &[Vec<u16>]) -> Vec<ShortName> {
    let mut names = vec![ShortName::default(); tree.nodes.len()];
    for directory in &tree.nodes {
        let (mut taken, mut last_numbers, mut aliased) = (BTreeSet::new(), BTreeMap::new(), vec![]);
        for &id in &directory.children {
            match fitting(&tree.nodes[id].name) {
                Some(name) => {
                    taken.insert(name.bytes);
                    names[id] = name;
                }
                None => aliased.push(id),
            }
        }
        for id in aliased {
            let (base, extension) = basis(&upcased(&long_names[id]));
            let number = last_numbers.entry(join(&base, &extension)).or_insert(0u32);
            names[id].bytes = loop {
                *number += 1;
                let tail = format!("~{number}");
                let kept = base.len().min(8usize.saturating_sub(tail.len()));
                let alias = join(&[&base[..kept], tail.as_bytes()].concat(), &extension);
                if taken.insert(alias) {
                    break alias;
                }
            };
        }
    }
    names
}

fn join(base: &[u8], extension: &[u8]) -> [u8; 11] {
    padded(&[&padded::<8>(base, b' '), extension].concat().to_ascii_uppercase(), b' ')
}

/// The name itself, if it is a short one but for its case.
fn fitting(name: &[u8]) -> Option<ShortName> {
    let mut parts = name.splitn(2, |&byte| byte == b'.');
    let (base, extension) = (parts.next()?, parts.next().unwrap_or_default());
    let fits = (1..=8).contains(&base.len())
        && extension.len() <= 3
        && base.iter().chain(extension).all(|&byte| is_allowed(byte));
    let flag = |part: &[u8], lower| match part.iter().any(u8::is_ascii_lowercase) {
        false => Some(0),
        true => (!part.iter().any(u8::is_ascii_uppercase)).then_some(lower),
    };
    let case = flag(base, LOWER_BASE).zip(flag(extension, LOWER_EXTENSION)).map(|(a, b)| a | b);
    fits.then(|| ShortName { bytes: join(base, extension), case })
}

/// The start of an alias, and its extension.
fn basis(name: &[u16]) -> (Vec<u8>, Vec<u8>) {
    let is_dropped = |unit: &u16| [b'.', b' '].map(u16::from).contains(unit);
    let name = &name[name.iter().take_while(|unit| is_dropped(unit)).count()..];
    let dot = name.iter().rposition(|&unit| unit == b'.'.into()).unwrap_or(name.len());
    let narrow = |&unit: &u16| u8::try_from(unit).ok().filter(|&b| is_allowed(b)).unwrap_or(b'_');
    let part = |units: &[u16], len| {
        units.iter().filter(|unit| !is_dropped(unit)).map(narrow).take(len).collect()
    };
    (part(&name[..dot], 6), part(&name[dot..], 3))
}
