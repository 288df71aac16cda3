/**
 * A connection as callers use it. A {@code PhysicalConnection} owns the engine and the caches, and
 * a {@code ConnectionAccess} is the right to send on it. {@code Failures} explains what did not
 * succeed.
 */
@NullMarked
package io.pgwire.impl.connection;

import org.jspecify.annotations.NullMarked;
