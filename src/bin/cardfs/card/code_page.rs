//! The code pages that `--code-page` offers for FAT's short names.

use anyhow::{Result, anyhow};
use cardfs::MountOptions;
use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS};
use yore::code_pages::{CP437, CP737, CP850, CP852, CP855, CP857, CP860, CP861, CP862, CP863};
use yore::code_pages::{CP864, CP865, CP866, CP869, CP874};

#[derive(Clone, Copy)]
pub struct CodePage {
    single: fn(u8) -> char,
    pair: Option<fn([u8; 2]) -> Option<char>>,
}

macro_rules! single_byte {
    ($page:ident) => {
        CodePage { single: |byte| or_private($page.decode_byte(byte).into(), byte), pair: None }
    };
}

macro_rules! double_byte {
    ($encoding:ident) => {
        CodePage {
            single: |byte| or_private(decode($encoding, &[byte]), byte),
            pair: Some(|pair| decode($encoding, &pair)),
        }
    };
}

const CODE_PAGES: [(&str, CodePage); 19] = [
    ("437", single_byte!(CP437)),
    ("737", single_byte!(CP737)),
    ("850", single_byte!(CP850)),
    ("852", single_byte!(CP852)),
    ("855", single_byte!(CP855)),
    ("857", single_byte!(CP857)),
    ("860", single_byte!(CP860)),
    ("861", single_byte!(CP861)),
    ("862", single_byte!(CP862)),
    ("863", single_byte!(CP863)),
    ("864", single_byte!(CP864)),
    ("865", single_byte!(CP865)),
    ("866", single_byte!(CP866)),
    ("869", single_byte!(CP869)),
    ("874", single_byte!(CP874)),
    ("932", double_byte!(SHIFT_JIS)),
    ("936", double_byte!(GBK)),
    ("949", double_byte!(EUC_KR)),
    ("950", double_byte!(BIG5)),
];

/// The one character that `bytes` stand for. A second spelling of a character counts as none, or
/// two files could be listed under one name.
fn decode(encoding: &'static Encoding, bytes: &[u8]) -> Option<char> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
    text.parse().ok().filter(|_| encoding.encode(&text).0 == bytes)
}

/// A byte that stands for nothing still gets a character of its own, from U+F780 up.
fn or_private(decoded: Option<char>, byte: u8) -> char {
    decoded.or(char::from_u32(0xF700 + u32::from(byte))).unwrap_or_default()
}

impl CodePage {
    pub fn parse(text: &str) -> Result<Self> {
        let found = CODE_PAGES.iter().find(|(number, _)| *number == text);
        found.map(|(_, page)| *page).ok_or_else(|| {
            anyhow!("expected one of {}", CODE_PAGES.map(|(number, _)| number).join(", "))
        })
    }

    pub fn add_to(self, options: MountOptions<'_>) -> MountOptions<'_> {
        let options = options.code_page(self.single);
        self.pair.map_or(options, |pair| options.double_byte_code_page(pair))
    }
}
