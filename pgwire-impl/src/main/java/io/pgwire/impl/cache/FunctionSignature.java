package io.pgwire.impl.cache;

import io.pgwire.impl.row.Parameters;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.TypeCatalog;
import java.util.List;

/**
 * What the catalog said of a function that is called by FunctionCall.
 *
 * @param types the schema's types at the time; the signature is stale once they are replaced
 * @param asSql a built-in function's call as SQL, for the checks that any statement gets
 */
public record FunctionSignature(
    int oid,
    List<Integer> inputs,
    Parameters parameters,
    RowLayout result,
    TypeCatalog types,
    Sql asSql) {}
