/**
 * A PostgreSQL client for plain blocking code that pipelines by itself. Start at {@link
 * io.pgwire.Pg}.
 *
 * <p>pgwire implements the interfaces of this package, and later releases may add methods to them.
 * Implement only those whose documentation invites it.
 */
@NullMarked
package io.pgwire;

import org.jspecify.annotations.NullMarked;
