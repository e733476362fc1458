//! The fixed header of an RTP packet (RFC 3550, section 5.1).

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RtpHeader {
    pub payload_type: u8,
    pub sequence: u16,
    pub timestamp: u32,
    pub source: u32,
    /// The bytes after the fixed header.
    pub length: u16,
}

impl RtpHeader {
    /// The header in a UDP datagram that could be RTP. Only a run of them shows that it is.
    pub fn parse(datagram: &[u8]) -> Option<Self> {
        let &[first, second, s0, s1, t0, t1, t2, t3, a, b, c, d] = datagram.get(8..)?.first_chunk()?;
        let payload_type = second & 0x7F;
        // RTCP may share the port, and uses these types (RFC 5761).
        (first >> 6 == 2 && !(64..96).contains(&payload_type)).then_some(Self {
            payload_type,
            sequence: u16::from_be_bytes([s0, s1]),
            timestamp: u32::from_be_bytes([t0, t1, t2, t3]),
            source: u32::from_be_bytes([a, b, c, d]),
            length: u16::from_be_bytes([datagram[4], datagram[5]]).saturating_sub(8 + 12),
        })
    }

    /// The shorter way from an earlier header's sequence number to this one's.
    pub fn sequence_since(&self, earlier: &Self) -> i64 {
        i64::from(self.sequence.wrapping_sub(earlier.sequence) as i16)
    }

    /// The same for timestamps.
    pub fn ticks_since(&self, earlier: &Self) -> f64 {
        f64::from(self.timestamp.wrapping_sub(earlier.timestamp) as i32)
    }
}
