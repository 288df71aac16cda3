/** Measures the SQL check of pgwire-test. */
@NullMarked
package io.pgwire.bench.check;

import org.jspecify.annotations.NullMarked;
