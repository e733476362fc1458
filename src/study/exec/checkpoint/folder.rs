//! A checkpoint's files: the manifest, a lock, and `KEY.unit` for each finished task.
//!
//! A unit file is a checksum and then the outcome in MessagePack, with its fields by name. The checksum covers
//! the manifest and the key too, so a file that was renamed, or brought from another checkpoint, fails it.
//! Files appear whole or not at all, and none is ever replaced or removed. The manifest is written with the
//! first unit, so a run that was refused does not claim the folder.

use std::fmt::Display;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::manifest::{Manifest, Unreadable, digest};
use crate::error::{Error, Result};
use crate::files;
use crate::study::exec::task::Outcome;

const MANIFEST: &str = "checkpoint.toml";
const LOCK: &str = "checkpoint.lock";
const UNIT: &str = ".unit";
const CHECKSUM_BYTES: usize = 64;

pub struct Folder {
    pub path: PathBuf,
    /// The stored one, if there is one.
    pub manifest: Manifest,
    /// How many units it held when it was opened.
    pub found: usize,
    manifest_text: String,
    /// The system releases it when the process ends, however it does.
    _lock: File,
}

impl Folder {
    /// Makes the folder, or checks that it is a sound checkpoint of the study `wanted`.
    pub fn open(path: &Path, wanted: Manifest) -> Result<Self> {
        let failed = |cause| unusable(path, cause);
        if path.as_os_str().is_empty() || (path.exists() && !path.is_dir()) {
            return Err(refusal(path, "is not a folder", "Name a new or empty folder"));
        }
        fs::create_dir_all(path).map_err(failed)?;
        if !path.join(MANIFEST).exists() && !path.join(LOCK).exists() {
            let is_foreign = |name: &String| !name.ends_with(UNIT) && !is_litter(name);
            if let Some(name) = names(path).map_err(failed)?.find(is_foreign) {
                let what = format!("is a folder of other files, such as {name}");
                return Err(refusal(path, what, "Name a new or empty folder"));
            }
        }
        let _lock = lock(path)?;
        let (manifest, manifest_text) = match stored_manifest(path)? {
            Some((stored, text)) => match stored.obstacle(&wanted) {
                Some(obstacle) => return Err(refusal(path, obstacle, "Resume it as it was, or name another folder")),
                None => (stored, text),
            },
            None if keys(path)?.next().is_some() => return Err(without_manifest(path, "is missing")),
            None => (wanted.clone(), wanted.to_text()),
        };
        let mut folder = Self { path: path.into(), manifest, found: 0, manifest_text, _lock };
        // Damage is better found now than hours into the run.
        for key in keys(path)? {
            folder.checked_bytes(&key)?;
            folder.found += 1;
        }
        Ok(folder)
    }

    pub fn has(&self, key: &str) -> bool {
        self.file(key).exists()
    }

    pub fn read(&self, key: &str) -> Result<Outcome> {
        rmp_serde::from_slice(&self.checked_bytes(key)?).map_err(|_| self.damaged(key, "cannot be decoded"))
    }

    pub fn write(&self, key: &str, outcome: &Outcome) -> Result<()> {
        let manifest = self.path.join(MANIFEST);
        if !manifest.exists() {
            files::write(&manifest, self.manifest_text.as_bytes())?;
        }
        let bytes = rmp_serde::to_vec_named(outcome).expect("an outcome is plain data");
        files::write(&self.file(key), &[self.checksum(key, &bytes).as_bytes(), &bytes].concat())
    }

    fn file(&self, key: &str) -> PathBuf {
        self.path.join(format!("{key}{UNIT}"))
    }

    fn checksum(&self, key: &str, outcome: &[u8]) -> String {
        // The manifest's first line is a checksum of the rest of it.
        digest([self.manifest_text.lines().next().unwrap_or_default().as_bytes(), key.as_bytes(), outcome])
    }

    fn checked_bytes(&self, key: &str) -> Result<Vec<u8>> {
        let bytes = fs::read(self.file(key)).map_err(|cause| self.damaged(key, format!("cannot be read: {cause}")))?;
        match bytes.split_at_checked(CHECKSUM_BYTES) {
            Some((checksum, outcome)) if checksum == self.checksum(key, outcome).as_bytes() => Ok(outcome.into()),
            _ => Err(self.damaged(key, "fails its checksum, so it has changed or is from another checkpoint")),
        }
    }

    fn damaged(&self, key: &str, how: impl Display) -> Error {
        let what = format!("is damaged: {} {how}", self.file(key).display());
        refusal(&self.path, what, "Delete that file, and its work is done again")
    }
}

fn names(path: &Path) -> io::Result<impl Iterator<Item = String>> {
    Ok(fs::read_dir(path)?.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned()))
}

fn keys(path: &Path) -> Result<impl Iterator<Item = String>> {
    let names = names(path).map_err(|cause| unusable(path, cause))?;
    Ok(names.filter(|name| !is_litter(name)).filter_map(|name| Some(name.strip_suffix(UNIT)?.to_owned())))
}

/// Whether this is a draft that a killed run left behind, or a file manager's own file.
fn is_litter(name: &str) -> bool {
    name.starts_with(".tmp") || name.starts_with("._") || name == ".DS_Store"
}

fn lock(path: &Path) -> Result<File> {
    let file =
        File::options().append(true).create(true).open(path.join(LOCK)).map_err(|cause| unusable(path, cause))?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => {
            Err(refusal(path, "is in use by another run", "Wait for that to end, or name another folder"))
        }
        // Some network file systems have no locks. The checksums still keep two studies apart.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(file),
    }
}

fn stored_manifest(path: &Path) -> Result<Option<(Manifest, String)>> {
    let text = match fs::read(path.join(MANIFEST)) {
        Ok(bytes) => String::from_utf8_lossy(&bytes).replace("\r\n", "\n"),
        Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
        Err(cause) => return Err(unusable(path, cause)),
    };
    match Manifest::from_text(&text) {
        Ok(manifest) => Ok(Some((manifest, text))),
        Err(Unreadable::Damaged) => Err(without_manifest(path, "fails its checksum")),
        Err(Unreadable::Later(account)) => Err(refusal(path, account, "Upgrade lindley, or name another folder")),
    }
}

fn without_manifest(path: &Path, how: &str) -> Error {
    refusal(path, format!("is damaged: its {MANIFEST} {how}"), "Restore that file, or name another folder")
}

fn unusable(path: &Path, cause: io::Error) -> Error {
    refusal(path, format!("cannot be used: {cause}"), "Name a folder that you can write to")
}

fn refusal(path: &Path, what: impl Display, advice: &str) -> Error {
    Error::checkpoint(format!("the checkpoint `{}` {what}. {advice}", path.display()))
}
