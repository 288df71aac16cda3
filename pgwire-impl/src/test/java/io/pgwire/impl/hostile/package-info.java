/** Every flow of the protocol against a scripted server whose answers are split, cut or false. */
package io.pgwire.impl.hostile;
