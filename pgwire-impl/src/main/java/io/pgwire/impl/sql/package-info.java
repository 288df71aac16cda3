/**
 * What can be told about SQL from its text, with no server and no grammar. {@link
 * io.pgwire.impl.sql.Sql} is the result: how a statement may share a connection, where its
 * parameters stand, and what it does to the session. Functions are not looked into.
 */
@NullMarked
package io.pgwire.impl.sql;

import org.jspecify.annotations.NullMarked;
