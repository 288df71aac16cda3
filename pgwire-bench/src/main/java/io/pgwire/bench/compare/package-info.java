/**
 * The end-to-end benchmark: pgwire beside pgjdbc and Vert.x, on one server, in one run.
 *
 * <p>To add a workload, write a {@code Work} with each client's code for it, and name it in {@code
 * Workload}. {@code Target} lists the ratios that pgwire is held to.
 */
@NullMarked
package io.pgwire.bench.compare;

import org.jspecify.annotations.NullMarked;
