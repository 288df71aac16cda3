/**
 * Support for tests: {@link io.pgwire.test.SqlCheck} checks SQL against a schema, and {@link
 * io.pgwire.test.TestDatabase} gives each test a database.
 */
@NullMarked
package io.pgwire.test;

import org.jspecify.annotations.NullMarked;
