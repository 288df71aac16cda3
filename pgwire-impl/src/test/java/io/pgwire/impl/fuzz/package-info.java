/**
 * The fuzz targets' common parts. Each target lies beside its parser; {@code scripts/fuzz} runs
 * them under Jazzer, and the tests replay their corpus.
 */
package io.pgwire.impl.fuzz;
