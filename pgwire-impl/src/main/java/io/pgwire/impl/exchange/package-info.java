/**
 * One {@code Exchange} for each flow of the protocol: what it writes, and what it keeps of the
 * answer. They run on the connection's threads, so they only copy bytes, which their callers
 * decode.
 */
@NullMarked
package io.pgwire.impl.exchange;

import org.jspecify.annotations.NullMarked;
