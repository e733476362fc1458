//! From a captured frame to the flow that it belongs to.

use std::net::{IpAddr, SocketAddr};

use etherparse::{IpNumber, LaxNetSlice};

use super::link::{NoIp, ip_packet};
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
    /// Frames in an encapsulation below IP that is not opened.
    Encapsulated(&'static str),
    /// Frames that are timed and counted but not looked into.
    UnknownLink(u16),
}

impl FlowKey {
    /// The tunnel or link that hides other flows within this one. UDP tunnels are known by their registered ports.
    pub fn encapsulation(&self) -> Option<&'static str> {
        Some(match *self {
            Self::Encapsulated(name) => name,
            Self::UnknownLink(105 | 119 | 127 | 163) => "802.11 frames",
            Self::UnknownLink(_) => "frames of an unknown link type",
            Self::Ip { protocol: IpNumber::UDP, ports: Some((_, port)), .. } => match port {
                1701 => "L2TP",
                2152 => "GTP-U",
                4500 => "IPsec",
                4789 => "VXLAN",
                5247 => "CAPWAP",
                6081 => "Geneve",
                6635 => "MPLS over UDP",
                _ => return None,
            },
            Self::Ip { protocol: IpNumber(protocol), .. } => match protocol {
                4 | 41 => "an IP-in-IP tunnel",
                47 => "GRE",
                50 => "IPsec",
                115 => "L2TP",
                137 => "MPLS over IP",
                _ => return None,
            },
            Self::Other => return None,
        })
    }

    /// The flow's name, or that of one RTP source in it.
    pub fn name(&self, rtp_source: Option<u32>) -> String {
        match *self {
            Self::Other => "not IP".into(),
            Self::Encapsulated(name) => format!("inside {name}"),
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

/// A frame's flow, and its RTP header if it may have one.
pub fn classify(link_type: u16, data: &[u8]) -> (FlowKey, Option<RtpHeader>) {
    match ip_packet(link_type, data) {
        Ok(packet) => classify_ip(&packet).unwrap_or((FlowKey::Other, None)),
        Err(NoIp::Absent) => (FlowKey::Other, None),
        Err(NoIp::Inside(name)) => (FlowKey::Encapsulated(name), None),
        Err(NoIp::UnknownLink) => (FlowKey::UnknownLink(link_type), None),
    }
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
    let rtp = Some(transport.payload).filter(|_| has_ports && protocol == IpNumber::UDP).and_then(RtpHeader::parse);
    Some((FlowKey::Ip { protocol, from, to, ports }, rtp))
}
