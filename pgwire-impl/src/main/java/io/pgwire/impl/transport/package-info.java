/** Byte streams to a server: TCP, Unix sockets and TLS. Nothing here knows the protocol. */
@NullMarked
package io.pgwire.impl.transport;

import org.jspecify.annotations.NullMarked;
