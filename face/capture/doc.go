// Package capture reads and writes NDN traffic in pcap and pcapng files.
//
// [Read] goes from a file to whole Interests, Data and Nacks: through the link
// header, IP fragments, TCP streams, WebSocket and NDNLPv2 fragments, in bounded memory.
// [Writer] makes files that Read and Wireshark take. [Layer] decodes NDN for
// programs that use gopacket themselves.
package capture
