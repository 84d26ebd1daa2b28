package daemon

import (
	"bytes"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/ndn"
)

const appQueuePackets = 1024

// App is an application inside the daemon's process, such as management. It has
// an internal face of local scope; a route to that face brings it Interests.
type App struct {
	daemon  *Daemon
	face    *face.Face
	packets chan ndn.LpPacket
}

// AddApp adds an application. The first has face 1, as management does in NFD.
func (d *Daemon) AddApp() (*App, error) {
	app := &App{daemon: d, packets: make(chan ndn.LpPacket, appQueuePackets)}
	var err error
	d.Do(func(s *State) { app.face, err = s.Faces.AddInternal(app.deliver) })
	if err != nil {
		return nil, err
	}
	return app, nil
}

func (a *App) deliver(packet *ndn.LpPacket) bool {
	if len(a.packets) == cap(a.packets) {
		return false
	}
	kept := *packet
	kept.Fragment, kept.Token = bytes.Clone(packet.Fragment), bytes.Clone(packet.Token)
	a.packets <- kept
	return true
}

// Face returns the id of the application's face.
func (a *App) Face() face.ID { return a.face.ID() }

// Packets delivers what the forwarder sends to the application, each with its
// IncomingFace, to keep. What finds the channel full is dropped and counted.
// It is never closed: read it in [Daemon.Go].
func (a *App) Packets() <-chan ndn.LpPacket { return a.packets }

// Send hands the forwarder a packet. Call it outside [Daemon.Do].
func (a *App) Send(packet ndn.LpPacket) {
	a.daemon.Do(func(*State) { a.face.Inject(&packet) })
}
