/**
 * TLS as libpq does it: the handshake, the checks of the server, and the files of keys and
 * certificates.
 */
@NullMarked
package io.pgwire.impl.tls;

import org.jspecify.annotations.NullMarked;
