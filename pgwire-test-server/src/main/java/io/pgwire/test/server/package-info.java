/**
 * Runs a PostgreSQL from embedded binaries, for {@code io.pgwire.test}. It is no public API, and
 * may change in any release.
 */
@NullMarked
package io.pgwire.test.server;

import org.jspecify.annotations.NullMarked;
