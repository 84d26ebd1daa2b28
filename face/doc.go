// Package face carries NDN packets over UDP, TCP, Unix sockets, WebSocket and Ethernet.
//
// A [Link] is the NDNLPv2 layer alone, without I/O, and so serves readers of
// captures too. A [Table] owns real listeners and faces, and hands what arrives
// to a [Handler]. Each face moves its frames through a [Transport]; a program adds
// its own with [Table.Add], and gives it URIs with [RegisterScheme].
//
// A table has one lock. Each socket's goroutine reads a batch, takes the lock,
// runs the handler on every packet and flushes what that sent, so a packet
// crosses no channel. Nothing done under the lock waits for a peer.
package face
