/** Byte streams to a server, over TCP or a Unix socket. */
@NullMarked
package io.pgwire.impl.transport;

import org.jspecify.annotations.NullMarked;
