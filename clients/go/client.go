// Package tiecore is a client of the tiecore server, which finds (α,β)τ-cores in bipartite graphs.
//
// Requests and results are the messages of [tiecore/gen/tiecore/v1]. A context cancels a call, or
// gives it a deadline, and the server then stops the work. A failed call returns an [*Error].
//
// Calls that change nothing are repeated up to three times when no server answers. Long calls take
// an onProgress, which may be nil, and tell it how far they have come.
package tiecore

//go:generate buf generate

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

	pb "tiecore/gen/tiecore/v1"
)

// A frozen server costs the quiet before a ping, the wait for its answer, and one try to connect.
const (
	pingAfter    = 10 * time.Second
	answerWithin = 7 * time.Second
)

var reconnecting = backoff.Config{
	BaseDelay: 100 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second,
}

// Options say how to connect. The zero value is plain text without a token.
type Options struct {
	// Token is the bearer token.
	Token string
	// TLS turns TLS on. An empty config trusts the usual authorities.
	TLS *tls.Config
	// CAFile is a PEM file with the authority to trust instead. It implies TLS.
	CAFile string
}

// Client calls one server. It is safe for concurrent use.
type Client struct {
	conn    *grpc.ClientConn
	stub    pb.TiecoreServiceClient
	insight pb.InsightServiceClient
	live    pb.LiveServiceClient
}

// Connect returns a client of the server at HOST:PORT. The first call makes the connection.
func Connect(address string, options Options, more ...grpc.DialOption) (*Client, error) {
	if strings.ContainsFunc(options.Token, func(r rune) bool { return r < '!' || r > '~' }) {
		return nil, invalid("a token is printable ASCII without spaces; trim it")
	}
	transport, err := options.transport()
	if err != nil {
		return nil, err
	}
	dial := []grpc.DialOption{
		grpc.WithTransportCredentials(transport),
		// Long work has no deadline, so pings find a dead server.
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: pingAfter, Timeout: answerWithin}),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: reconnecting, MinConnectTimeout: answerWithin}),
	}
	if options.Token != "" {
		dial = append(dial, grpc.WithPerRPCCredentials(bearer(options.Token)))
	}
	conn, err := grpc.NewClient(address, append(dial, more...)...)
	if err != nil {
		return nil, fmt.Errorf("tiecore: %w", err)
	}
	return &Client{
		conn, pb.NewTiecoreServiceClient(conn), pb.NewInsightServiceClient(conn), pb.NewLiveServiceClient(conn),
	}, nil
}

// Conn returns the connection, token included, for use with any generated stub.
func (c *Client) Conn() grpc.ClientConnInterface { return c.conn }

// Close ends running calls and the connection.
func (c *Client) Close() error { return c.conn.Close() }

func (o Options) transport() (credentials.TransportCredentials, error) {
	if o.TLS == nil && o.CAFile == "" {
		return insecure.NewCredentials(), nil
	}
	config := &tls.Config{}
	if o.TLS != nil {
		config = o.TLS.Clone()
	}
	if o.CAFile != "" {
		pem, err := os.ReadFile(o.CAFile)
		if err != nil {
			return nil, fmt.Errorf("tiecore: reading the authority: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("tiecore: %s holds no PEM certificate", o.CAFile)
		}
	}
	return credentials.NewTLS(config), nil
}

type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

// A server on loopback may want a token without TLS.
func (bearer) RequireTransportSecurity() bool { return false }
