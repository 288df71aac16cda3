/** From a configuration to a session that is ready: addresses, start-up and authentication. */
@NullMarked
package io.pgwire.impl.startup;

import org.jspecify.annotations.NullMarked;
