//! Writing a file so that it is either whole or untouched.

use std::fs::{File, Metadata};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// As many symbolic links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// Replaces `path` with `bytes`, atomically. A device, a pipe or an open descriptor is written into instead.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    write_with(path, |out| out.write_all(bytes))
}

/// As [`write()`], with whatever `fill` writes.
pub fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let fill_file = |file: &File| {
        let mut out = BufWriter::new(file);
        fill(&mut out)?;
        out.flush()
    };
    let written = destination(path).and_then(|destination| match destination {
        Destination::Descriptor { path, folder } => fill_file(&open_descriptor(&path, &folder)?),
        Destination::Stream(path) => fill_file(&File::options().write(true).open(path)?),
        Destination::File(path) => replace(&path, fill_file),
    });
    written.map_err(|cause| Error::io(format!("cannot write {}: {cause}", path.display())))
}

/// Whether `path` is an open descriptor, such as `/dev/stdout`, and so is never replaced.
pub fn is_descriptor(path: &Path) -> bool {
    matches!(destination(path), Ok(Destination::Descriptor { .. }))
}

enum Destination {
    Descriptor {
        path: PathBuf,
        folder: PathBuf,
    },
    /// A device or a pipe.
    Stream(PathBuf),
    /// A regular file or a free name, with no symbolic link left to follow.
    File(PathBuf),
}

/// Links are followed one at a time, because `/dev/stdout` leads through a descriptor to the file that is behind it.
fn destination(path: &Path) -> io::Result<Destination> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = folder_of(&path).canonicalize()?;
        if folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd")) {
            return Ok(Destination::Descriptor { path, folder });
        }
        match path.read_link() {
            Ok(target) => path = folder.join(target),
            Err(_) if path.metadata().is_ok_and(|found| !found.is_file()) => {
                return Ok(Destination::Stream(path));
            }
            Err(_) => return Ok(Destination::File(path)),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Opens `/dev/fd/N` so that what it already holds is kept.
fn open_descriptor(path: &Path, folder: &Path) -> io::Result<File> {
    // A copy of the descriptor shares its position, so later output follows this instead of overwriting it.
    #[cfg(unix)]
    if Path::new("/dev/fd").canonicalize().is_ok_and(|own| own == folder) {
        use std::os::fd::AsFd;

        if path.ends_with("1") {
            io::stdout().flush()?;
            return Ok(io::stdout().as_fd().try_clone_to_owned()?.into());
        } else if path.ends_with("2") {
            return Ok(io::stderr().as_fd().try_clone_to_owned()?.into());
        }
    }
    if path.symlink_metadata()?.permissions().readonly() {
        return Err(io::Error::other("it is open for reading only"));
    }
    File::options().append(true).open(path)
}

fn replace(path: &Path, fill: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
    let folder = folder_of(path);
    let draft = match path.metadata() {
        // A temporary file is private, so nobody can open it before it has the old file's permissions.
        Ok(old) => {
            tempfile::NamedTempFile::new_in(folder).and_then(|draft| inherit(draft.as_file(), &old).map(|()| draft))
        }
        Err(_) => tempfile::Builder::new().make_in(folder, |name| File::create_new(name)),
    }?;
    fill(draft.as_file())?;
    draft.as_file().sync_all()?;
    draft.persist(path).map_err(|failure| failure.error)?;
    // This makes the new name survive a power cut. Not every system can sync a folder, and the file is whole anyway.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Gives the draft the old file's mode, and its group and owner where the system allows that.
fn inherit(draft: &File, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};

        let _ = fchown(draft, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(draft, None, Some(old.gid())));
    }
    // Some file systems have one mode for all files, and refuse to set any.
    if draft.metadata()?.permissions() == old.permissions() { Ok(()) } else { draft.set_permissions(old.permissions()) }
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn a_replaced_file_keeps_its_mode_and_its_links_and_a_failure_changes_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("file"), folder.path().join("link"));
        symlink("file", &link).unwrap();
        write(&link, b"first").unwrap();
        for mode in [0o600, 0o664, 0o755] {
            fs::set_permissions(&file, fs::Permissions::from_mode(mode)).unwrap();
            write(&link, b"second").unwrap();
            assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, mode);
        }
        assert!(write_with(&link, |out| out.write_all(b"third").and(Err(io::Error::other("full")))).is_err());
        assert_eq!((fs::read(&file).unwrap(), link.is_symlink()), (b"second".into(), true));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    }

    #[test]
    fn an_open_descriptor_is_written_into() {
        let mut log = tempfile::NamedTempFile::new().unwrap();
        log.write_all(b"old ").unwrap();
        write(Path::new(&format!("/dev/fd/{}", log.as_raw_fd())), b"new").unwrap();
        let input = File::open(&log).unwrap();
        assert!(write(Path::new(&format!("/dev/fd/{}", input.as_raw_fd())), b"no").is_err());
        assert_eq!(fs::read(&log).unwrap(), b"old new");

        let (reader, writer) = io::pipe().unwrap();
        write(Path::new(&format!("/dev/fd/{}", writer.as_raw_fd())), b"piped").unwrap();
        drop(writer);
        assert_eq!(io::read_to_string(reader).unwrap(), "piped");
    }
}
