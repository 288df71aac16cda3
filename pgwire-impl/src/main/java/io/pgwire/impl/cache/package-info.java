/**
 * What the server has said about statements, functions and types, and when that goes stale. Nothing
 * here asks the server; the {@code query} package does, and fills these caches.
 */
@NullMarked
package io.pgwire.impl.cache;

import org.jspecify.annotations.NullMarked;
