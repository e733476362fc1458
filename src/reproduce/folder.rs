//! The folder of results. Each file is replaced whole, and nothing of the user's is lost.

use std::fs;
use std::path::{Path, PathBuf};

use super::page::{MARK, Page};
use super::{Paper, index};
use crate::error::{Error, Result};
use crate::files;
use crate::report::plots::create_folder;

pub struct Folder(PathBuf);

impl Folder {
    /// Checks, before any work is done, that the pages of `papers` can be written to `path`.
    pub fn open(path: &Path, papers: &[&Paper]) -> Result<Self> {
        let pages = papers.iter().map(|paper| path.join(paper.name));
        for folder in [path.to_owned()].into_iter().chain(pages) {
            let readme = folder.join("README.md");
            if readme.exists() && !fs::read(&readme).is_ok_and(|bytes| bytes.starts_with(MARK.as_bytes())) {
                return Err(Error::new(format!(
                    "{} was not written by this command, and would be lost; choose another folder with --out",
                    readme.display()
                )));
            }
            if folder == path || folder.exists() {
                create_folder(&folder)?;
                tempfile::tempfile_in(&folder).map_err(|cause| {
                    Error::new(format!("no file can be made in {}: {}", folder.display(), cause.kind()))
                })?;
            }
        }
        Ok(Self(path.to_owned()))
    }

    pub fn index(&self) -> PathBuf {
        self.0.join("README.md")
    }

    /// Writes a page and brings the index up to date. Gives the new names of any scenarios that had been altered.
    pub fn write(&self, page: &Page) -> Result<Vec<PathBuf>> {
        let mut kept = Vec::new();
        for (name, text) in &page.files {
            let path = self.0.join(page.paper.name).join(name);
            create_folder(path.parent().unwrap_or(&self.0))?;
            if name.ends_with(".toml") {
                kept.extend(keep_if_altered(&path, text)?);
            }
            files::write(&path, text.as_bytes())?;
        }
        files::write(&self.index(), index::of(&self.0).as_bytes())?;
        Ok(kept)
    }
}

/// Copies the file at `path` to a free name if it differs from `text`.
fn keep_if_altered(path: &Path, text: &str) -> Result<Option<PathBuf>> {
    let altered = fs::read(path).ok().filter(|bytes| bytes.iter().filter(|&&byte| byte != b'\r').ne(text.as_bytes()));
    let free = (1..).map(|count| path.with_extension(format!("altered-{count}.toml"))).find(|name| !name.exists());
    altered.zip(free).map(|(bytes, name)| files::write(&name, &bytes).map(|()| name)).transpose()
}
