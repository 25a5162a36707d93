//! What to read, from the command line.

use core::str::FromStr;

use cardfs::Select;

pub const USAGE: &str = "usage: blocking|async any|PARTITION OFFSET LENGTH PATH";

pub enum Api {
    Blocking,
    Async,
}

pub struct Request<'a> {
    pub api: Api,
    pub partition: Select<'static>,
    pub offset: u64,
    pub max_len: u64,
    pub path: &'a [u8],
}

impl<'a> Request<'a> {
    /// The path is the rest of the line, so it needs no quoting.
    pub fn parse(line: &'a [u8]) -> Option<Self> {
        let mut words = line.splitn(5, |&byte| byte == b' ');
        Some(Self {
            api: match words.next()? {
                b"blocking" => Api::Blocking,
                b"async" => Api::Async,
                _ => return None,
            },
            partition: match words.next()? {
                b"any" => Select::Any,
                word => Select::Number(number(word)?),
            },
            offset: number(words.next()?)?,
            max_len: number(words.next()?)?,
            path: words.next()?,
        })
    }
}

fn number<T: FromStr>(word: &[u8]) -> Option<T> {
    str::from_utf8(word).ok()?.parse().ok()
}
