// Calls everything that reads a card, and everything on what comes back. The including program
// chooses blocking or async. boards/no-panic fails if a public function is missing here.

use core::hint::black_box;

use cardfs::{
    Bookmark, Buffer, Error, FileSystem, Filter, Listing, Location, Metadata, MountOptions, Name,
    Partition, RunSlot, SeekFrom, Select, SortBy, Uuid, VolumeInfo, Walk,
};
use cardfs_measured::opaque::{any, show};

include!("inspect_calls.rs");

fn bytes() -> &'static mut [u8] {
    any()
}

#[maybe_async]
#[allow(clippy::while_let_on_iterator)]
async fn mount<D: BlockDevice>(
    mut device: D,
    mut cache: impl Buffer,
) -> Result<(), Error<D::Error>> {
    let mut partitions = Partitions::read(&mut device, &mut cache).await?;
    while let Some(partition) = partitions.next().await {
        use_partition(&partition?);
    }
    let options = MountOptions::new().select(black_box(Select::Any)).code_page(char::from);
    let options = options.double_byte_code_page(|_| any()).ignore_checksums(any());
    let options = black_box(options.backup_superblock(any()).skip_journal(any()));
    let options = black_box(options.file_system(black_box(FileSystem::Ext4)));
    black_box(Volume::mount(&mut device, &mut cache).await?.into_device());
    black_box(Volume::mount_with(&mut device, &mut cache, options).await?.is_mounted());
    let mut volume = Volume::new(&mut device, &mut cache);
    volume.mount_in_place().await?;
    volume.remount(options).await?;
    let volume = black_box(&mut volume);
    use_info(&volume.info().await?);
    black_box(volume.free_bytes().await?);
    let dir = volume.open_dir(any::<&str>()).await?;
    let at = black_box(dir.join(any::<&[u8]>()));
    list(volume, at).await?;
    browse(volume, at).await?;
    read(volume, at).await?;
    inspect(volume, at).await?;
    black_box((volume.device(), volume.may_be_stale()));
    black_box(volume.device_mut());
    volume.unmount();
    Ok(())
}

#[maybe_async]
#[allow(clippy::while_let_on_iterator)]
async fn list<D: BlockDevice>(
    volume: &mut Volume<D, impl Buffer>,
    at: Location<'_>,
) -> Result<(), Error<D::Error>> {
    let mut dir = black_box(volume.open_dir(at).await?);
    while let Some(entry) = volume.next_entry(&mut dir, bytes()).await? {
        use_name(entry.name());
        black_box((entry.file_type(), entry.to_buf::<20>()));
        use_metadata(black_box(&volume.metadata(&entry).await?));
    }
    dir.rewind();
    let mut entries = volume.read_dir(&dir).await?;
    while let Some(entry) = entries.next().await {
        black_box(entry?);
    }
    black_box((volume.symlink_metadata(at).await?, volume.exists(at).await?));
    use_name(volume.read_link(at, bytes()).await?);
    volume.xattr_names(at, bytes()).await?.for_each(use_name);
    black_box(volume.read_xattr(at, any::<&str>(), bytes()).await?);
    Ok(())
}

#[maybe_async]
async fn browse<D: BlockDevice>(
    volume: &mut Volume<D, impl Buffer>,
    at: Location<'_>,
) -> Result<(), Error<D::Error>> {
    let mut dir = black_box(volume.open_dir(at).await?);
    let filter = Filter::new().pattern(any::<&[u8]>()).keep_dirs(any()).skip_hidden(any());
    let mut filter = black_box(filter.predicate(&|_| any()));
    let listing = Listing::new(dir.clone(), bytes()).sort_by(any::<SortBy>()).reverse(any());
    let mut listing = black_box(listing.dirs_first(any()).filter(filter.clone()));
    listing.seek(any());
    black_box((volume.count_listed(&mut listing).await?, listing.position()));
    black_box(volume.next_listed(&mut listing, bytes()).await?);
    if let Some(entry) = black_box(volume.next_match(&mut dir, &mut filter, bytes()).await?) {
        black_box(volume.seek_listed(&mut listing, &entry).await?);
        black_box(volume.matches(&mut filter, &entry).await?);
        black_box(volume.short_name(&entry, bytes()).await?);
        black_box(volume.bookmark(&entry).await?.to_bytes());
    }
    black_box((listing.into_buffer(), volume.bookmark_dir(&dir).await?));
    if let Some(bookmark) = Bookmark::from_bytes(any()) {
        black_box(volume.bookmarked_entry(&bookmark, bytes()).await?);
        black_box(volume.bookmarked_dir(&bookmark).await?);
    }
    let mut walk = black_box(Walk::<3>::new(dir, bytes()));
    while let Some(found) = volume.next_in_tree(&mut walk).await? {
        black_box((found.entry(), found.path(), found.depth()));
        black_box(&mut walk).skip_dir();
        black_box(black_box(&mut walk).path());
    }
    show(black_box(cardfs::WalkError::<()>::Cycle));
    Ok(())
}

#[maybe_async]
async fn read<D: BlockDevice>(
    volume: &mut Volume<D, impl Buffer>,
    at: Location<'_>,
) -> Result<(), Error<D::Error>> {
    black_box(volume.read_file(at, bytes()).await?);
    let mut file = volume.open(at).await?;
    black_box(&mut file).rewind();
    let mut file = black_box(volume.index_runs(black_box(&file), any::<&mut [RunSlot]>()).await?);
    black_box((
        file.len(),
        file.is_empty(),
        file.position(),
        file.seek(black_box(SeekFrom::End(0)))?,
    ));
    black_box(volume.read(&mut file, bytes()).await?);
    volume.read_exact(&mut file, bytes()).await?;
    black_box(volume.next_run(&mut file).await?.map(|run| (run.offset(), run.len(), run.source())));
    black_box(volume.metadata(&file).await?);
    let mut reader = volume.reader(&mut file);
    black_box(reader.fill_buf().await?);
    reader.consume(any());
    black_box(reader.seek(black_box(SeekFrom::Start(0))).await?);
    black_box(reader.read(bytes()).await?);
    black_box(reader.read_exact(bytes()).await.is_ok());
    Ok(())
}

fn use_name(name: Name<'_>) {
    black_box((
        name.as_bytes(),
        name.to_str(),
        name.to_buf::<9>().as_ref().map(cardfs::NameBuf::as_name),
        name == any::<&str>(),
    ));
    show(name);
}

fn use_metadata(metadata: &Metadata) {
    let kind = metadata.file_type();
    black_box((kind.is_file(), kind.is_dir(), kind.is_symlink()));
    black_box((metadata.len(), metadata.is_file(), metadata.is_dir(), metadata.is_symlink()));
    black_box((
        metadata.mode(),
        metadata.uid(),
        metadata.gid(),
        metadata.links(),
        metadata.inode(),
    ));
    black_box((metadata.flags(), metadata.device_number(), metadata.attributes()));
    for time in [metadata.modified(), metadata.accessed(), metadata.created(), metadata.changed()]
        .into_iter()
        .flatten()
    {
        black_box((time.unix_seconds(), time.nanoseconds(), time.utc_offset_minutes()));
        show(black_box(time).local());
    }
}

fn use_info(info: &VolumeInfo) {
    black_box((
        info.label(),
        info.uuid(),
        info.total_bytes(),
        info.block_size(),
        info.partition_number(),
    ));
    black_box((info.is_dirty(), info.replayed_journal(), info.used_backup()));
    show(info.file_system());
}

fn use_partition(partition: &Partition) {
    black_box((partition.number(), partition.start(), partition.sectors(), partition.contents()));
    black_box((
        partition.is_bootable(),
        partition.mbr_type(),
        partition.gpt_type(),
        partition.gpt_name(),
    ));
    for uuid in
        [partition.uuid(), Uuid::parse(any()), Some(Uuid::from_bytes(any()))].into_iter().flatten()
    {
        black_box(uuid.as_bytes());
        show(uuid);
    }
}

fn use_error<E: core::fmt::Debug>(error: Error<E>) {
    black_box((error.kind(), error.device_error(), embedded_io::Error::kind(&error)));
    show(error.kind());
    black_box(error.map_device_error(black_box).into_device_error());
}
