package io.pgwire.impl.transport;

import org.jspecify.annotations.Nullable;

/**
 * How to set up a socket. The keepalive numbers apply to TCP, and 0 leaves the system's default.
 *
 * @param peer the operating system's user that must hold the other end of a Unix socket
 */
public record SocketSettings(
    boolean keepAlive, int idleSeconds, int gapSeconds, int probes, @Nullable String peer) {}
