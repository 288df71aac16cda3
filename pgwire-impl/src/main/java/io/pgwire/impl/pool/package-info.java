/** The pool: routing calls, leasing connections, and keeping both them and subscriptions alive. */
@NullMarked
package io.pgwire.impl.pool;

import org.jspecify.annotations.NullMarked;
