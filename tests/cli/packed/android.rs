//! Android's sparse images, with the chunks and checksums that `img2simg` does not write.

use super::{CARD, FILE, assert_is_file, bytes_of, gzip, image_with};
use crate::support::Card;

const BLOCK: usize = 512;
/// Where the header has the number of blocks, and its own checksum of the image.
const BLOCKS: usize = 16;
const IMAGE_CRC: usize = 24;

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn chunk(kind: u32, blocks: usize, data: &[u8]) -> Vec<u8> {
    [&words(&[kind, blocks as u32, 12 + data.len() as u32]), data].concat()
}

/// Zeros are left out, and its last chunk is a checksum.
pub fn sparse(bytes: &[u8]) -> Vec<u8> {
    let blocks = bytes.as_chunks::<BLOCK>().0;
    let mut chunks: Vec<_> = (blocks.chunk_by(|one, next| one == next))
        .map(|alike| match alike[0] {
            block if block == [0; BLOCK] => chunk(0xCAC3, alike.len(), &[]),
            block if block[4..] == block[..BLOCK - 4] => chunk(0xCAC2, alike.len(), &block[..4]),
            _ => chunk(0xCAC1, alike.len(), alike.as_flattened()),
        })
        .collect();
    chunks.push(chunk(0xCAC4, 0, &crc32fast::hash(bytes).to_le_bytes()));
    let sizes = [BLOCK, blocks.len(), chunks.len()].map(|size| size as u32);
    [words(&[0xED26_FF3A, 1, 12 << 16 | 28]), words(&sizes), words(&[0]), chunks.concat()].concat()
}

#[test]
fn every_kind_of_chunk_is_read_also_inside_gzip() {
    let card = Card::load(CARD);
    let bytes = [b"fill".repeat(BLOCK), bytes_of(&card)].concat();
    let mut archive = sparse(&bytes);
    archive[IMAGE_CRC..][..4].copy_from_slice(&crc32fast::hash(&bytes).to_le_bytes());
    for image in [image_with(&archive), image_with(&gzip(&archive))] {
        assert_is_file(image.run(&["cat", FILE, "--start", "2048"]), &card);
    }
}

#[test]
fn its_damage_is_named() {
    let archive = sparse(&bytes_of(&Card::load(CARD)));
    for (at, problem) in [
        (archive.len() - 1, "a checksum does not match"),
        (IMAGE_CRC, "a checksum does not match"),
        (BLOCKS, "shorter than the image"),
        (28 + 8, "a chunk has a wrong type or size"),
    ] {
        let mut damaged = archive.clone();
        damaged[at] ^= 1;
        image_with(&damaged).run(&["cat", FILE]).fails_with(problem);
    }
    let cut = &archive[..archive.len() - 20];
    image_with(cut).run(&["cat", FILE]).fails_with("the Android sparse archive is truncated");
    let mut outer = gzip(&archive);
    *outer.last_mut().unwrap() ^= 1;
    image_with(&outer).run(&["cat", FILE]).fails_with("the gzip archive is corrupt");
}

#[test]
fn a_size_above_the_limit_is_refused() {
    let header = words(&[0xED26_FF3A, 1, 12 << 16 | 28, 4096, (1 << 30) + 1, 0, 0]);
    image_with(&header).run(&["ls"]).fails_with("more than the limit of 4.00 TiB");
}
