//! Gzip files of one member or several.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

pub const MAGIC: &[u8] = b"\x1F\x8B";

/// Unpacks a stream. Like `gzip`, it skips the zeros with which tapes and block devices pad a file.
pub struct Gunzip<R> {
    /// `None` once the file has ended.
    member: Option<GzDecoder<BufReader<R>>>,
}

impl<R: Read> Gunzip<R> {
    pub fn new(input: R) -> Self {
        Self { member: Some(GzDecoder::new(BufReader::with_capacity(1 << 16, input))) }
    }
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = skip_padding(member.get_mut())?;
            self.member = self.member.take().filter(|_| has_more).map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

/// Skips zeros, and says whether another member follows.
fn skip_padding(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let chunk = input.fill_buf()?;
        let zeros = chunk.iter().take_while(|&&byte| byte == 0).count();
        match chunk.first() {
            None => return Ok(false),
            Some(0) => input.consume(zeros),
            Some(&byte) if byte == MAGIC[0] => return Ok(true),
            Some(_) => return Err(io::Error::new(io::ErrorKind::InvalidData, "other bytes follow the gzip data")),
        }
    }
}
