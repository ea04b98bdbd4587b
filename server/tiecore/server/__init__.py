"""The gRPC server. `running.Server` starts it, with `settings.Settings`."""
