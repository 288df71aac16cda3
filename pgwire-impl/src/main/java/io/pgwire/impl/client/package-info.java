/**
 * Queries, transactions and subscriptions on top of the engine. All of it runs on callers' threads:
 * they encode before they queue, and decode after they wake.
 */
@NullMarked
package io.pgwire.impl.client;

import org.jspecify.annotations.NullMarked;
