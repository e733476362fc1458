//! From a captured frame to the flow that it belongs to.

use std::net::{IpAddr, SocketAddr};

use etherparse::{EtherType, IpNumber, LaxNetSlice, LaxSlicedPacket};

use crate::trace::rtp::RtpHeader;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum FlowKey {
    Ip {
        protocol: IpNumber,
        from: IpAddr,
        to: IpAddr,
        ports: Option<(u16, u16)>,
    },
    /// Not IP, or cut off before the addresses.
    Other,
    /// Frames that are timed and counted but not looked into.
    UnknownLink(u16),
}

impl FlowKey {
    /// The flow's name, or that of one RTP source in it.
    pub fn name(&self, rtp_source: Option<u32>) -> String {
        match *self {
            Self::Other => "not IP".into(),
            Self::UnknownLink(link_type) => format!("link type {link_type}"),
            Self::Ip { protocol, from, to, ports } => {
                let ends = match ports {
                    Some((out, into)) => format!("{} > {}", SocketAddr::new(from, out), SocketAddr::new(to, into)),
                    None => format!("{from} > {to}"),
                };
                match (rtp_source, protocol.keyword_str()) {
                    (Some(source), _) => format!("rtp {ends} ssrc {source:#010x}"),
                    (None, Some(keyword)) => format!("{} {ends}", keyword.to_lowercase()),
                    (None, None) => format!("protocol {} {ends}", protocol.0),
                }
            }
        }
    }
}

/// A frame's flow, and its RTP header if it may have one. Link types are those of tcpdump.org's list.
pub fn classify(link_type: u16, data: &[u8]) -> (FlowKey, Option<RtpHeader>) {
    let bare_ip = |start: usize| LaxSlicedPacket::from_ip(data.get(start..)?).ok();
    let typed = |type_at: usize, start: usize| {
        let ether_type = EtherType(u16::from_be_bytes(*data.get(type_at..)?.first_chunk()?));
        Some(LaxSlicedPacket::from_ether_type(ether_type, data.get(start..)?))
    };
    let packet = match link_type {
        1 => typed(12, 14),                      // Ethernet
        113 => typed(14, 16),                    // Linux cooked
        276 => typed(0, 20),                     // Linux cooked, version 2
        0 | 108 => bare_ip(4),                   // loopback
        12 | 14 | 101 | 228 | 229 => bare_ip(0), // raw IP
        _ => return (FlowKey::UnknownLink(link_type), None),
    };
    packet.and_then(|packet| classify_ip(&packet.net?)).unwrap_or((FlowKey::Other, None))
}

fn classify_ip(net: &LaxNetSlice) -> Option<(FlowKey, Option<RtpHeader>)> {
    let (from, to, is_first_fragment): (IpAddr, IpAddr, bool) = match net {
        LaxNetSlice::Ipv4(ip) => {
            let header = ip.header();
            (header.source_addr().into(), header.destination_addr().into(), header.fragments_offset().value() == 0)
        }
        LaxNetSlice::Ipv6(ip) => {
            let is_later = |extension| matches!(extension, etherparse::Ipv6ExtensionSlice::Fragment(part) if part.fragment_offset().value() > 0);
            let is_first = !ip.extensions().clone().into_iter().any(is_later);
            (ip.header().source_addr().into(), ip.header().destination_addr().into(), is_first)
        }
        _ => return None,
    };
    let transport = net.ip_payload_ref()?;
    let protocol = transport.ip_number;
    // Ports are read directly, since a short snapshot may end inside the TCP header.
    let has_ports = is_first_fragment && [IpNumber::TCP, IpNumber::UDP, IpNumber::SCTP].contains(&protocol);
    let ports = transport
        .payload
        .first_chunk()
        .filter(|_| has_ports)
        .map(|&[a, b, c, d]| (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d])));
    let rtp = transport.payload.get(8..).filter(|_| has_ports && protocol == IpNumber::UDP).and_then(RtpHeader::parse);
    Some((FlowKey::Ip { protocol, from, to, ports }, rtp))
}
