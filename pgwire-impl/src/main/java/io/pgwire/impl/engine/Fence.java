package io.pgwire.impl.engine;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.util.Arrays;
import java.util.List;

/**
 * Commits a read without a Sync. The server flushes at each Sync, which costs more than a small
 * query does. A BEGIN takes over the implicit transaction, and the COMMIT ends it, so each of
 * {@code q1, BEGIN, COMMIT, q2, Sync} has its own now(), snapshot and locks. After an error the
 * server skips to the Sync, and what it skipped is sent again.
 */
final class Fence {
  private final byte[] begin;
  private final byte[] commit;
  private final byte[] messages;
  private volatile boolean prepared;

  Fence(byte[] begin, byte[] commit) {
    this.begin = begin;
    this.commit = commit;
    byte[] noParameters = new byte[6];
    Buffer out = new Buffer(128);
    for (byte[] name : List.of(begin, commit)) {
      Frontend.bind(out, UNNAMED, name, noParameters, 0, noParameters.length);
      Frontend.execute(out, UNNAMED, 0);
    }
    this.messages = Arrays.copyOf(out.array(), out.size());
  }

  void write(Buffer out) {
    if (!prepared) {
      prepared = true;
      Frontend.closeStatement(out, begin);
      Frontend.closeStatement(out, commit);
      Frontend.parse(out, begin, "BEGIN", List.of());
      Frontend.parse(out, commit, "COMMIT", List.of());
    }
    out.bytes(messages);
  }

  /** Notes that the server may have skipped or dropped the two statements. */
  void forget() {
    prepared = false;
  }
}
