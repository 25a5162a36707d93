//! Opening and reading files.

use super::super::Reader;
use super::{BlockDevice, View, Volume, example, maybe_async};
use crate::base::features::enabled;
use crate::base::num::low32;
use crate::error::{Outcome, ensure, fail};
use crate::format::fat::FileCluster;
use crate::state::fat::Lookup;
use crate::state::{FileMap, Stream, Target};
use crate::{Buffer, Error, ErrorKind, File, Location, Run, RunSlot};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// Opens a file, by its path or any other [`Location`]. Links are followed.
    ///
    /// # Errors
    /// [`IsADirectory`](ErrorKind::IsADirectory), [`NotAFile`](ErrorKind::NotAFile), or as
    /// [`metadata`](Self::metadata).
    pub async fn open<'a>(
        &mut self,
        file: impl Into<Location<'a>>,
    ) -> Result<File, Error<D::Error>> {
        let mut target = Target::BLANK;
        let found = self.find(&mut target, &file.into(), true).await;
        self.finish(found.and_then(|()| self.file_at(&target)))
    }

    /// Reads from the file's position, moves it on, and returns how many bytes were read.
    ///
    /// That is fewer than fit only at the end of the file, or just before damage, which the next
    /// call reports. Whole sectors go straight from the device into `buffer`, so a large one means
    /// few commands.
    #[doc = example!(r#"
let mut file = volume.open("/etc/hostname")?;
file.seek(SeekFrom::Start(7))?;
let mut buffer = [0; 512];
let len = volume.read(&mut file, &mut buffer)?;
assert_eq!(&buffer[..len], b"demo\n");
"#)]
    ///
    /// # Errors
    /// Only [those of any call](Self#errors). The position has then not moved, and `buffer` may
    /// hold anything.
    pub fn read(
        &mut self,
        file: &mut File<impl AsRef<[RunSlot]>>,
        buffer: &mut [u8],
    ) -> impl Future<Output = Result<usize, Error<D::Error>>> {
        self.read_stream(self.stream_of(file), buffer, false)
    }

    /// Like [`read`](Self::read), but fills all of `buffer` or fails.
    ///
    /// # Errors
    /// [`UnexpectedEof`](ErrorKind::UnexpectedEof), or as [`read`](Self::read).
    pub async fn read_exact(
        &mut self,
        file: &mut File<impl AsRef<[RunSlot]>>,
        buffer: &mut [u8],
    ) -> Result<(), Error<D::Error>> {
        self.read_stream(self.stream_of(file), buffer, true).await.map(|_| ())
    }

    /// Reads a whole file into the start of `buffer`, and returns that part.
    #[doc = example!(r#"
assert_eq!(volume.read_file("/etc/hostname", &mut [0; 64])?, b"cardfs-demo\n");
"#)]
    ///
    /// # Errors
    /// [`BufferTooSmall`](ErrorKind::BufferTooSmall), or as [`open`](Self::open).
    pub async fn read_file<'a, 'b>(
        &mut self,
        file: impl Into<Location<'a>>,
        buffer: &'b mut [u8],
    ) -> Result<&'b mut [u8], Error<D::Error>> {
        let mut file = self.open(file).await?;
        let contents = usize::try_from(file.len()).ok().and_then(|len| buffer.get_mut(..len));
        let contents = contents.ok_or(ErrorKind::BufferTooSmall)?;
        self.read_stream(&mut file.stream, contents, true).await?;
        Ok(contents)
    }

    /// The file with the `Read`, `BufRead` and `Seek` traits, for as long as this is borrowed.
    #[doc = example!(r#"
use cardfs::embedded_io::BufRead;

let mut file = volume.open("/etc/hostname")?;
assert!(volume.reader(&mut file).fill_buf()?.starts_with(b"cardfs"));
"#)]
    pub fn reader<'a, T: AsRef<[RunSlot]>>(
        &'a mut self,
        file: &'a mut File<T>,
    ) -> Reader<'a, D, C, T> {
        Reader::new(self, file)
    }

    /// Where the bytes from the file's position on are, for starting your own DMA. The position
    /// moves past the run; `None` at the end of the file.
    ///
    /// A run is as long as the bytes lie in a row, and never leaves the partition.
    #[doc = example!(r#"
let mut file = volume.open("/boot/vmlinuz")?;
while let Some(run) = volume.next_run(&mut file)? {
    match run.source() {
        RunSource::Sectors(first) => println!("{} bytes from sector {first}", run.len()),
        RunSource::Zeros => println!("{} zeros", run.len()),
        RunSource::ViaRead => println!("seek to {} and read {} bytes", run.offset(), run.len()),
    }
}
"#)]
    ///
    /// # Errors
    /// Only [those of any call](Self#errors).
    pub async fn next_run(
        &mut self,
        file: &mut File<impl AsRef<[RunSlot]>>,
    ) -> Result<Option<Run>, Error<D::Error>> {
        let stream = self.stream_of(file);
        let outcome = self.take_run(stream).await;
        self.finish(outcome)
    }

    /// A copy of `file` that seeks fast, with its fragments noted in `table`: an array or a `&mut`
    /// slice of [`RunSlot`]s.
    ///
    /// Without one, a seek backwards in a fragmented FAT or exFAT file follows its cluster chain
    /// from the start. With a slot for each fragment it reads nothing, and with fewer it follows
    /// the chain from a nearby one. On ext the table is not needed, and stays unused.
    #[doc = example!(r#"
let file = volume.open("/boot/vmlinuz")?;
let mut file = volume.index_runs(&file, [RunSlot::EMPTY; 32])?;
file.seek(SeekFrom::End(-4))?;
volume.read_exact(&mut file, &mut [0; 4])?;
"#)]
    ///
    /// # Errors
    /// Only [those of any call](Self#errors).
    pub async fn index_runs<T: AsRef<[RunSlot]> + AsMut<[RunSlot]>>(
        &mut self,
        file: &File,
        mut table: T,
    ) -> Result<File<T>, Error<D::Error>> {
        let mut stream = file.stream.clone();
        let outcome = match (self.ensure_own(stream.volume).and(self.view()), &mut stream.map) {
            (Ok(View::Fat(mut fat)), FileMap::Fat(map, _)) if enabled!(ANY_FAT) => {
                fat.index_runs(map, table.as_mut()).await
            }
            (view, _) => view.map(|_| ()),
        };
        self.finish(outcome.map(|()| File { stream, runs: table }))
    }

    fn file_at(&self, target: &Target) -> Outcome<File> {
        let map = match (target.ext.first(), target.fat.first().zip(self.mounted.fat.first())) {
            (Some(found), _) if self.mounted.is_ext() => {
                let inode = &found.map.inode;
                ensure(!inode.file_type.is_dir(), ErrorKind::IsADirectory)?;
                ensure(inode.file_type.is_file(), ErrorKind::NotAFile)?;
                inode.ensure_plain()?;
                FileMap::Ext(found.map)
            }
            (_, Some((Lookup { node, cursor, .. }, fs))) if !node.entry.body.is_dir() => {
                let room = fs.geometry.cluster * fs.geometry.clusters;
                ensure(node.entry.body.size <= room, crate::Damage::FileSize)?;
                FileMap::Fat(cursor.map, node.entry.times)
            }
            _ => return fail(ErrorKind::IsADirectory),
        };
        Ok(File { stream: Stream::new(self.id()?, map), runs: [] })
    }

    /// A file's stream, with its walk along the clusters moved as near as its table allows.
    #[inline(always)]
    pub(in super::super) fn stream_of<'f>(
        &self,
        file: &'f mut File<impl AsRef<[RunSlot]>>,
    ) -> &'f mut Stream {
        let (stream, runs) = (&mut file.stream, file.runs.as_ref());
        if let (Some(fs), FileMap::Fat(map, _), [_, ..]) =
            (self.mounted.fat.first(), &mut stream.map, runs)
            && !stream.span.contains(stream.position)
        {
            map.resume_from(runs, FileCluster(low32(stream.position / fs.geometry.cluster)));
        }
        stream
    }
}
