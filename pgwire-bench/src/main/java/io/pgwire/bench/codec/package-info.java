/** JMH benchmarks of the work that needs no server: messages, rows and values. */
@NullMarked
package io.pgwire.bench.codec;

import org.jspecify.annotations.NullMarked;
