/**
 * Fixtures for tests, examples and benchmarks: {@link io.pgwire.testkit.PgServer}, a real
 * PostgreSQL, and {@link io.pgwire.testkit.Proxy}, a network that fails on request. They use no
 * pgwire code, so a fault in the client cannot hide behind the same fault in its fixture.
 */
@NullMarked
package io.pgwire.testkit;

import org.jspecify.annotations.NullMarked;
