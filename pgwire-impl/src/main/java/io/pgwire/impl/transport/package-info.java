/** Byte streams to a server. Nothing here knows the protocol. */
@NullMarked
package io.pgwire.impl.transport;

import org.jspecify.annotations.NullMarked;
