//! A structure's bytes, with the layout that names them.

use cardfs::inspect::{Layout, Value};
use serde_json::json;

use crate::text;

#[derive(Clone)]
pub struct View {
    layout: Layout,
    pub bytes: Vec<u8>,
}

impl View {
    pub fn new(layout: Layout, bytes: impl Into<Vec<u8>>) -> Self {
        Self { layout, bytes: bytes.into() }
    }

    fn field(&self, name: &str) -> Option<Value<'_>> {
        debug_assert!(self.layout.field(&[0; 1024], name).is_some(), "no field is named {name}");
        self.layout.field(&self.bytes, name)
    }

    /// 0 where a short form of the structure lacks the field.
    pub fn number(&self, name: &str) -> u64 {
        if let Some(Value::Number(number)) = self.field(name) { number } else { 0 }
    }

    pub fn has(&self, name: &str, bits: u64) -> bool {
        self.number(name) & bits != 0
    }

    pub fn slice(&self, name: &str) -> Vec<u8> {
        match self.field(name) {
            Some(Value::Bytes(bytes) | Value::Text(bytes)) => bytes.to_vec(),
            Some(Value::Uuid(uuid)) => uuid.as_bytes().to_vec(),
            _ => Vec::new(),
        }
    }

    /// Every field.
    pub fn record(&self) -> serde_json::Value {
        let decode = |value| match value {
            Value::Number(number) => json!(number),
            Value::Uuid(uuid) => json!(uuid.to_string()),
            Value::Text(bytes) => {
                let unpadded = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
                json!(text::escape(unpadded.trim_ascii_end()))
            }
            Value::Utf16(bytes) => json!(utf16(bytes)),
            Value::Bytes(bytes) => json!(text::hex(bytes)),
            other => json!(format!("{other:?}")),
        };
        self.layout.fields(&self.bytes).map(|(name, value)| (name, decode(value))).collect()
    }
}

fn utf16(bytes: &[u8]) -> String {
    let units = bytes.as_chunks().0.iter().map(|unit| u16::from_le_bytes(*unit));
    String::from_utf16_lossy(&units.take_while(|&unit| unit != 0).collect::<Vec<_>>())
}

/// 0 past the end.
pub fn le16(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes(array(bytes, at))
}

/// 0 past the end.
pub fn le32(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(array(bytes, at))
}

fn array<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    bytes.get(at..).and_then(|rest| rest.first_chunk()).copied().unwrap_or([0; N])
}
