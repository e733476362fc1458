//! From a captured frame down to its IP packet, through VLAN tags, PPPoE and MPLS.

use etherparse::{EtherType, LaxNetSlice, LaxSlicedPacket};

const MPLS: u16 = 0x8847;
/// No real frame has more headers than this before its IP packet.
const MAX_HEADERS: usize = 16;

/// Why a frame gives no IP packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoIp {
    /// It holds something else, such as ARP, or is cut off too early.
    Absent,
    /// One may be inside this encapsulation, which is not opened.
    Inside(&'static str),
    UnknownLink,
}

/// The header that the bytes at hand start with.
#[derive(Clone, Copy)]
enum Header {
    /// One of this length, with an EtherType at this offset.
    Typed {
        length: usize,
        type_at: usize,
    },
    /// Whatever this EtherType stands for.
    Payload(u16),
    Ppp,
    Ip,
}

const ETHERNET: Header = Header::Typed { length: 14, type_at: 12 };

/// Link types are those of tcpdump.org's list.
pub fn ip_packet(link_type: u16, frame: &[u8]) -> Result<LaxNetSlice<'_>, NoIp> {
    let (mut header, mut at) = match link_type {
        1 => (ETHERNET, 0),
        113 => (Header::Typed { length: 16, type_at: 14 }, 0), // Linux cooked
        276 => (Header::Typed { length: 20, type_at: 0 }, 0),  // Linux cooked, version 2
        104 => (Header::Typed { length: 4, type_at: 2 }, 0),   // Cisco HDLC
        9 | 50 => (Header::Ppp, 0),
        51 => (Header::Ppp, 6), // PPPoE
        219 => (Header::Payload(MPLS), 0),
        0 | 108 => (Header::Ip, 4), // loopback
        12 | 14 | 101 | 228 | 229 => (Header::Ip, 0),
        _ => return Err(NoIp::UnknownLink),
    };
    for _ in 0..MAX_HEADERS {
        let rest = frame.get(at..).ok_or(NoIp::Absent)?;
        let (next, length) = match (header, rest) {
            (Header::Ip, _) => return LaxSlicedPacket::from_ip(rest).ok().and_then(|ip| ip.net).ok_or(NoIp::Absent),
            (Header::Typed { length, type_at }, _) if rest.len() >= length => {
                (Header::Payload(u16::from_be_bytes([rest[type_at], rest[type_at + 1]])), length)
            }
            (Header::Payload(0x0800 | 0x86DD), _) => (Header::Ip, 0),
            (Header::Payload(0x8100 | 0x88A8 | 0x9100 | 0x9200), _) => (Header::Typed { length: 4, type_at: 2 }, 0),
            (Header::Payload(0x8864), _) => (Header::Ppp, 6),
            (Header::Payload(MPLS | 0x8848), &[_, _, flags, _, first, ..]) => match (flags & 1 == 1, first >> 4) {
                (false, _) => (header, 4),
                // The last label does not say what follows. A zero is a pseudowire's control word (RFC 4385).
                (true, 4 | 6) => (Header::Ip, 4),
                (true, 0)
                    if rest.len() > 22 && matches!(rest[20..22], [8, 0 | 6] | [0x86, 0xDD] | [0x81 | 0x88, _]) =>
                {
                    (ETHERNET, 8)
                }
                (true, _) => return Err(NoIp::Inside("an MPLS pseudowire")),
            },
            (Header::Payload(0x88E5), _) => {
                return LaxSlicedPacket::from_ether_type(EtherType::MACSEC, rest).net.ok_or(NoIp::Inside("MACsec"));
            }
            (Header::Payload(0x88E7), _) => return Err(NoIp::Inside("provider backbone bridging")),
            (Header::Payload(0x894F), _) => return Err(NoIp::Inside("a network service header")),
            // The address and control bytes are optional, and so is a protocol's leading zero (RFC 1661).
            (Header::Ppp, [0xFF, 3, ..]) => (Header::Ppp, 2),
            (Header::Ppp, [0, ..]) => (Header::Ppp, 1),
            (Header::Ppp, [0x21 | 0x57, ..]) => (Header::Ip, 1),
            (Header::Ppp, [2, 0x81 | 0x83, ..]) => (Header::Payload(MPLS), 2),
            (Header::Ppp, [0x2D | 0x3D | 0xFD, ..]) => return Err(NoIp::Inside("compressed or multilink PPP")),
            _ => break,
        };
        (header, at) = (next, at + length);
    }
    Err(NoIp::Absent)
}
