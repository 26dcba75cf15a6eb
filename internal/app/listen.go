package app

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/devserve/devserve/internal/activity"
	"github.com/devserve/devserve/internal/certificate"
	"github.com/devserve/devserve/loose"
)

// How many ports after the default are tried.
const sparePorts = 100

func (s *Server) listen(project *loose.Project) error {
	secure, err := s.tlsConfig(project.Serve)
	if err != nil {
		return err
	}
	if s.listener, err = listenOnFreePort(project); err != nil {
		return err
	}
	bound := s.address()
	scheme, host := "http", strings.Trim(project.Serve.Host, "[]")
	if bound.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	if secure != nil {
		scheme, s.listener = "https", tls.NewListener(s.listener, secure)
	}
	s.origin = scheme + "://" + net.JoinHostPort(host, strconv.Itoa(bound.Port))
	if !bound.IP.IsLoopback() {
		s.logger(activity.Warning)(fmt.Sprintf("listening on %s: other machines on the network can read this site", bound))
	}
	return nil
}

func (s *Server) address() *net.TCPAddr {
	address, _ := s.listener.Addr().(*net.TCPAddr)
	return address
}

func listenOnFreePort(project *loose.Project) (net.Listener, error) {
	settings := project.Serve
	for port := settings.Port; ; port++ {
		mayMoveOn := !settings.PortChosen && port < settings.Port+sparePorts
		// A backend that is down just now still needs its port.
		if mayMoveOn && slices.ContainsFunc(project.Proxies, func(p loose.Proxy) bool { return p.To.Port() == strconv.Itoa(port) }) {
			continue
		}
		address := net.JoinHostPort(strings.Trim(settings.Host, "[]"), strconv.Itoa(port))
		listener, err := net.Listen("tcp", address)
		switch {
		case err == nil:
			return listener, nil
		case !inUse(err):
			return nil, fmt.Errorf("cannot listen on %s: %w; choose another with --host or --port", address, innermost(err))
		case !mayMoveOn:
			return nil, fmt.Errorf("port %d is in use; stop what has it, or choose another with --port (0 picks a free one)", port)
		}
	}
}

func inUse(err error) bool {
	const windowsAddressInUse = syscall.Errno(10048)
	return errors.Is(err, syscall.EADDRINUSE) || errors.Is(err, windowsAddressInUse)
}

func innermost(err error) error {
	if call, ok := errors.AsType[*os.SyscallError](err); ok {
		return call.Err
	}
	return err
}

// tlsConfig is nil for plain HTTP.
func (s *Server) tlsConfig(settings loose.Serve) (*tls.Config, error) {
	var pair tls.Certificate
	var err error
	switch {
	case s.options.CertFile != "":
		if pair, err = tls.LoadX509KeyPair(s.options.CertFile, s.options.KeyFile); err != nil {
			return nil, fmt.Errorf("cannot use the certificate %s: %w; --tls-cert and --tls-key take a matching pair of PEM files", s.options.CertFile, err)
		}
	case s.options.HTTPS:
		var file string
		if pair, file, err = certificate.SelfSigned(append(slices.Clone(settings.AllowedHosts), settings.Host)); err != nil {
			return nil, fmt.Errorf("cannot keep a self-signed certificate: %w; give your own with --tls-cert and --tls-key", err)
		}
		s.logger(activity.Note)("the certificate is self-signed, so browsers will ask once; it is kept in " + file)
	default:
		return nil, nil
	}
	return &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12, NextProtos: []string{"h2", "http/1.1"}}, nil
}
