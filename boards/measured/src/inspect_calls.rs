// The part of calls.rs that is for `cardfs::inspect`.

use cardfs::inspect::{ClusterHeap, Layout, Structure, ext};

#[maybe_async]
async fn inspect<D: BlockDevice>(
    volume: &mut Volume<D, impl Buffer>,
    at: Location<'_>,
) -> Result<(), Error<D::Error>> {
    let layout = black_box(Layout::EXT_SUPERBLOCK);
    black_box((layout.fields(bytes()).map(black_box).count(), layout.field(bytes(), any())));
    let mut inspector = volume.inspect();
    inspector.read(any(), bytes()).await?;
    inspector.verify_index(at).await?;
    black_box((inspector.locate(black_box(Structure::Header)).await?, inspector.inode(any())?));
    black_box((inspector.open_dir_bytes(at).await?, inspector.table_entry(any()).await?));
    black_box((inspector.name_hash(any::<&str>()).await?, inspector.decode_entry(any(), bytes())?));
    use_ext_geometry(black_box(&inspector.ext_geometry()?));
    let heap = black_box(inspector.cluster_heap().await?);
    use_cluster_heap(&heap);
    inspector.links(any(), any()).await?;
    black_box(inspector.next_clusters(black_box(&mut heap.chain(any()))).await?);
    black_box(inspector.free_clusters_hint().await?);
    inspector.verify_boot_region(any()).await?;
    inspector.verify_upcase_table().await
}

fn sink<T>(value: T) {
    black_box(value);
}

fn use_cluster_heap(heap: &ClusterHeap) {
    sink((heap.file_system(), heap.clusters(), heap.cluster_size(), heap.root_cluster()));
    heap.tables().for_each(sink);
    for group in heap.slot_groups(any()).map(black_box) {
        sink((group.kind(), group.slots(), group.is_deleted(), group.has_whole_name()));
        group.vendor_data().chain([group.data()]).for_each(sink);
    }
}

fn use_ext_geometry(geometry: &ext::Geometry) {
    sink((geometry.block_size(), geometry.cluster_size(), geometry.inode_size()));
    sink((geometry.groups(), geometry.group_blocks(any()), geometry.descriptor_blocks(any())));
    sink(geometry.bitmap_checksum(bytes()));
    sink(ext::Entry::parse(bytes()).map(|entry| black_box(entry).file_type()));
    use_ext_inode(black_box(geometry.inode(any(), bytes())));
    if let Ok(journal) = black_box(ext::Journal::new(geometry, bytes(), any())) {
        sink((journal.log_blocks(), journal.fast_commit_blocks()));
        sink(journal.parse_block(any(), bytes(), |item| {
            if let ext::LogItem::Copy(copy) = black_box(item) {
                sink(journal.restore(&copy, bytes()));
            }
        }));
        black_box(journal.fast_commits()).parse_block(bytes(), sink);
    }
}

fn use_ext_inode(inode: ext::Inode<'_>) {
    sink((inode.accessed(), inode.changed(), inode.modified(), inode.created()));
    sink((inode.file_type(), inode.fails_checksum(), inode.inline_data()));
    sink((inode.owns_entries(bytes()), black_box(inode.map()).step(bytes())));
    if let Ok(Some(index)) = black_box(inode.hash_index(bytes())) {
        sink((index.inner_levels(), index.hash(bytes())));
        sink(index.rows(bytes(), any()).map(|rows| rows.for_each(sink)));
    }
}
