/** Support for tests: a server that says what a real one will not. */
@NullMarked
package io.pgwire.impl.testing;

import org.jspecify.annotations.NullMarked;
