package io.pgwire.impl.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.RowReader;
import io.pgwire.impl.types.TypeCatalog;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RecordReadersTest {
  private record Item(int id, String value) {}

  private final RecordReaders readers = new RecordReaders();

  /** The types are text, text[], record, record[] and one that a user has defined. */
  @ParameterizedTest
  @CsvSource({"25,true", "1009,true", "2249,false", "2287,false", "20000,false"})
  void connectionsShareAReaderUnlessItDependsOnTheirCatalog(int type, boolean shared) {
    RowReader<Item> first = onANewConnection(type);

    assertThat(onANewConnection(type).equals(first)).isEqualTo(shared);
  }

  private RowReader<Item> onANewConnection(int type) {
    List<Field> columns =
        List.of(new Field("id", 23, -1, false), new Field("value", type, -1, false));
    return readers.layoutOf(columns, new TypeCatalog()).reader(Item.class);
  }
}
