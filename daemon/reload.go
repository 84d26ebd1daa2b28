package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"reflect"
	"runtime/debug"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/textfile"
)

// Reload replaces the static routes with those of config, while forwarding goes
// on. On an error the old routes stay in force. Other settings need a restart.
func (d *Daemon) Reload(ctx context.Context, config Config) error {
	d.reloading.Lock()
	defer d.reloading.Unlock()
	if err := checkRereadable(config.RoutesFile); err != nil {
		return err
	}
	defer debug.FreeOSMemory() // building takes several times what the table keeps
	if err := d.replaceRoutes(ctx, config.Routing); err != nil {
		return err
	}
	config.Routing = d.config.Routing
	if !reflect.DeepEqual(config, d.config) {
		d.log.Warn("settings other than routes have changed, and need a restart")
	}
	return nil
}

// checkRereadable refuses the files that would be read as having no routes
// without anyone meaning so.
func checkRereadable(path string) error {
	switch info, err := os.Stat(path); {
	case path == "-" || err == nil && !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a regular file, so it cannot be read again", textfile.DisplayName(path))
	case err == nil && info.Size() == 0:
		return fmt.Errorf("%s is empty; to remove every route, leave a comment in it", path)
	}
	return nil
}

func (d *Daemon) replaceRoutes(ctx context.Context, routing Routing) error {
	plan, err := d.planRoutes(ctx, routing)
	if err != nil {
		return err
	}
	var faces []face.ID
	d.Do(func(*State) { faces, err = d.openPeers(plan.peers) })
	if err != nil {
		return err
	}
	static := plan.bind(faces)
	d.Do(func(*State) { d.install(static, faces) })
	return nil
}

func (d *Daemon) planRoutes(ctx context.Context, routing Routing) (*routePlan, error) {
	started := time.Now()
	plan, err := planRoutes(ctx, routing, cmp.Or(d.config.Limits.Faces, face.DefaultFaces), d.log)
	if err == nil {
		d.log.Info("routes read", "prefixes", plan.fib.Len(), "next_hops", len(plan.peers),
			"fib_bytes", plan.fib.Footprint().Total(), "took", time.Since(started).Round(time.Millisecond).String())
	}
	return plan, err
}

// openPeers gives each peer a permanent face. If one fails, it closes those it opened.
func (d *Daemon) openPeers(peers []face.URI) ([]face.ID, error) {
	var ids []face.ID
	var opened, adopted []*face.Face
	for _, uri := range peers {
		settings := d.faces.Defaults(uri)
		settings.Persistency = face.Permanent
		f, err := d.faces.Connect(uri, settings)
		switch {
		case err == nil:
			opened = append(opened, f)
		case errors.Is(err, face.ErrExists):
			adopted = append(adopted, f)
		default:
			for _, f := range opened {
				f.Close()
			}
			return nil, err
		}
		ids = append(ids, f.ID())
	}
	for _, f := range opened {
		d.routeFaces[f.ID()] = true
		go d.reportFirstAttempt(f, f.Info().Remote)
	}
	for _, f := range adopted {
		settings := f.Info().Settings
		wasOnDemand := settings.Persistency == face.OnDemand
		settings.Persistency = face.Permanent
		if err := f.Configure(settings); err != nil {
			d.log.Warn("a route uses a face that cannot be made permanent", "face", f.ID(), "error", err)
		} else if wasOnDemand { // it no longer idles out, and nobody else would close it
			d.routeFaces[f.ID()] = true
		}
	}
	return ids, nil
}

func (d *Daemon) reportFirstAttempt(f *face.Face, remote face.URI) {
	if err := f.Connected(d.ctx); err != nil && !errors.Is(err, context.Canceled) {
		d.log.Warn("cannot connect; trying again until it works", "face", f.ID(), "remote", remote.String(), "error", err)
	}
}

// install puts static routes into force, and closes the faces that were opened
// for earlier ones and that no route uses now.
func (d *Daemon) install(static *fib.FIB, faces []face.ID) {
	d.routes.Static = static
	d.state().RoutesChanged(nil)
	used := map[face.ID]bool{}
	for _, id := range faces {
		used[id] = true
	}
	for value, sets := uint32(0), d.routes.Dynamic.Sets(); int(value) < sets.Len(); value++ {
		for _, hop := range sets.Get(value) {
			used[face.ID(hop.Face)] = true
		}
	}
	for id := range d.routeFaces {
		if !used[id] {
			d.faces.Face(id).Close()
		}
	}
}
