package io.pgwire.impl.query;

import io.pgwire.Row;
import io.pgwire.impl.testing.DatabaseTest;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TypeLookupTest extends DatabaseTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "d | {} | {}",
        "r | {} | {}",
        "c | {23} | {}",
        "c | {23} | {NULL}",
        "b | | {}",
        "e | {} |"
      })
  void anImpossibleCatalogRowIsAProtocolViolation(String kind, String parts, String labels) {
    String sql = "select 1, 'x', $1::text, ',', '', $2::int8[], $3::text[], $3::text[]";
    Row row = db.sql(sql, kind, parts, labels).one();
    failure("08P01", () -> TypeLookup.definition(row));
  }
}
