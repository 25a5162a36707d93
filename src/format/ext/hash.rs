//! The three hashes by which directories index their names.

use super::geometry::Geometry;
use crate::base::features::CASEFOLD;
use crate::base::num::{head, short_len, tail};

#[derive(Clone, Copy)]
enum Function {
    Legacy,
    HalfMd4,
    Tea,
}

struct Hasher {
    unsigned: bool,
    lowers_case: bool,
    state: [u32; 4],
}

/// `None` if `version` is unknown or needs a key. The lowest bit is clear: the index uses it to
/// mark collisions.
pub(crate) fn hash_name(
    mut name: &[u8],
    version: u8,
    fs: &Geometry,
    lowers_case: bool,
) -> Option<u32> {
    const END_OF_DIRECTORY: u32 = 0xFFFF_FFFE;
    let function =
        *[Function::Legacy, Function::HalfMd4, Function::Tea].get(usize::from(version))?;
    let state = match (function, fs.hash_seed.first()?) {
        (Function::Legacy, _) => &[0x12A3_FE2D, 0x37AB_E8F9, 0, 0],
        (_, [0, 0, 0, 0]) => &[0x6745_2301, 0xEFCD_AB89, 0x98BA_DCFE, 0x1032_5476],
        (_, seed) => seed,
    };
    let mut hasher =
        Hasher { unsigned: fs.unsigned_hash == Some(true), lowers_case, state: *state };
    while let [first, ..] = name {
        let used = match function {
            Function::Legacy => hasher.legacy(*first),
            Function::HalfMd4 => hasher.half_md4(hasher.pack(name)),
            Function::Tea => hasher.tea(hasher.pack(name)),
        };
        name = tail(name, used);
    }
    let [first, second, ..] = hasher.state;
    let hash = match function {
        Function::Legacy => first << 1,
        Function::HalfMd4 => second & !1,
        Function::Tea => first & !1,
    };
    Some(hash.min(const { END_OF_DIRECTORY - 2 }))
}

impl Hasher {
    /// A byte as C's `char` had it on the machine that made the volume.
    fn widen(&self, byte: u8) -> u32 {
        let byte = if CASEFOLD && self.lowers_case { byte.to_ascii_lowercase() } else { byte };
        if self.unsigned { byte.into() } else { i32::from(byte.cast_signed()).cast_unsigned() }
    }

    /// The length of what is still to be hashed pads each piece.
    fn pack(&self, mut piece: &[u8]) -> [u32; 8] {
        let mut words = [short_len(piece).wrapping_mul(0x0101_0101); 8];
        for word in &mut words {
            for &byte in head(piece, 4) {
                *word = (*word << 8).wrapping_add(self.widen(byte));
            }
            piece = tail(piece, 4);
        }
        words
    }

    // Each of these takes one step, and returns how many bytes a step uses.

    fn legacy(&mut self, byte: u8) -> usize {
        let [newer, older, ..] = self.state;
        let mut next = older.wrapping_add(newer ^ self.widen(byte).wrapping_mul(7_152_373));
        if next >> 31 == 1 {
            next = next.wrapping_sub(0x7FFF_FFFF);
        }
        self.state = [next, newer, 0, 0];
        1
    }

    fn half_md4(&mut self, words: [u32; 8]) -> usize {
        /// Each round's constant, its order of the words and its rotations.
        static ROUNDS: [(u32, [u8; 8], [u8; 4]); 3] = [
            (0, [0, 1, 2, 3, 4, 5, 6, 7], [3, 7, 11, 19]),
            (0x5A82_7999, [1, 3, 5, 7, 0, 2, 4, 6], [3, 5, 9, 13]),
            (0x6ED9_EBA1, [3, 7, 2, 6, 1, 5, 0, 4], [3, 9, 11, 15]),
        ];
        let [mut a, mut b, mut c, mut d] = self.state;
        for (round, (constant, order, rotations)) in ROUNDS.iter().enumerate() {
            for (step, &index) in order.iter().enumerate() {
                let mixed = match round {
                    0 => b & c | !b & d,
                    1 => b & c | b & d | c & d,
                    _ => b ^ c ^ d,
                };
                let word = words.get(usize::from(index % 8)).copied().unwrap_or(0);
                let rotation = rotations.get(step % 4).copied().unwrap_or(0);
                let sum = a.wrapping_add(mixed).wrapping_add(word).wrapping_add(*constant);
                [a, b, c, d] = [d, sum.rotate_left(rotation.into()), b, c];
            }
        }
        for (word, added) in self.state.iter_mut().zip([a, b, c, d]) {
            *word = word.wrapping_add(added);
        }
        32
    }

    fn tea(&mut self, [k0, k1, k2, k3, ..]: [u32; 8]) -> usize {
        let [first, second, ..] = &mut self.state;
        let (mut left, mut right, mut sum) = (*first, *second, 0u32);
        let mix = |half: u32, sum: u32, high_key: u32, low_key: u32| {
            let high = (half << 4).wrapping_add(high_key);
            high ^ half.wrapping_add(sum) ^ (half >> 5).wrapping_add(low_key)
        };
        for _ in 0..16 {
            sum = sum.wrapping_add(0x9E37_79B9);
            left = left.wrapping_add(mix(right, sum, k0, k1));
            right = right.wrapping_add(mix(left, sum, k2, k3));
        }
        (*first, *second) = (first.wrapping_add(left), second.wrapping_add(right));
        16
    }
}
