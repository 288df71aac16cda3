/**
 * Turns connection strings, service files and the environment into checked options. Not for
 * applications, which use {@link io.pgwire.PgConfig}.
 *
 * <p>{@code OptionTable} lists every option. {@code ConnectionString} picks the parser for a
 * string, and {@code ResolvedOptions} applies libpq's precedence and holds the typed values.
 */
@NullMarked
package io.pgwire.config;

import org.jspecify.annotations.NullMarked;
