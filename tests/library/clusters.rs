//! The inspector's view of FAT's and exFAT's clusters and slots.

use cardfs::inspect::{Link, SlotKind};
use cardfs::{Damage, ErrorKind};

use crate::common::*;
use crate::support::Card;

#[test]
fn slots_lead_to_chains_that_are_as_long_as_their_files() {
    for (name, file) in
        [("fat12-basic", "fragmented"), ("fat32-basic", "fragmented"), ("exfat-basic", "chained")]
    {
        let card = Card::load(name);
        let mut volume = mount(&card);
        let mut root = volume.inspect().open_dir_bytes("/").unwrap();
        let mut slots = vec![[0; 32]; root.len() as usize / 32];
        volume.read_exact(&mut root, slots.as_flattened_mut()).unwrap();
        let (mut inspector, mut buffer) = (volume.inspect(), [0; 255]);
        let heap = inspector.cluster_heap().unwrap();
        let mut entries = heap.slot_groups(&mut slots).filter(|it| it.kind() == SlotKind::Entry);
        let entry = entries
            .find(|it| inspector.decode_entry(it.slots(), &mut buffer).unwrap().name() == file);
        let data = entry.unwrap().data();
        assert_eq!(data.size, card.file(&format!("/{file}"))["size"]);

        let (mut chain, mut clusters) = (heap.chain(data.first_cluster), Vec::new());
        while let Some(run) = inspector.next_clusters(&mut chain).unwrap() {
            clusters.extend(run);
        }
        assert_eq!(clusters.len() as u64, data.size.div_ceil(heap.cluster_size().into()));
        let mut link = [Link::Free];
        inspector.links(*clusters.last().unwrap(), &mut link).unwrap();
        assert_eq!(link, [Link::End]);
        assert_eq!(kind(inspector.links(heap.clusters().end, &mut link)), ErrorKind::NotFound);
    }
}

#[test]
fn links_are_told_apart_and_a_ring_ends() {
    let mut card = Card::load("fat16-basic");
    let table = u64::from(card.bytes(14, 1)[0]) * 512;
    card.patch(table + 2 * 4000, &[4000u16, 0, 0xFFF7, 0xFFF8, 1].map(u16::to_le_bytes).concat());
    let mut volume = mount(&card);
    let (mut inspector, mut links) = (volume.inspect(), [Link::Free; 5]);
    inspector.links(4000, &mut links).unwrap();
    assert_eq!(links, [Link::Next(4000), Link::Free, Link::Bad, Link::End, Link::Invalid(1)]);

    let mut ring = inspector.cluster_heap().unwrap().chain(4000);
    let error = (0..10_000).find_map(|_| inspector.next_clusters(&mut ring).err());
    assert_eq!(error.map(|error| error.kind()), Some(ErrorKind::Damaged(Damage::ClusterCycle)));
    let other = Card::load("ext4-basic");
    assert_eq!(kind(mount(&other).inspect().next_clusters(&mut ring)), ErrorKind::WrongVolume);
    assert_eq!(kind(mount(&other).inspect().cluster_heap()), ErrorKind::NotFound);
}
