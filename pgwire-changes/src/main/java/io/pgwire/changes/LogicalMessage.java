package io.pgwire.changes;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;

/**
 * A message of {@code pg_logical_emit_message}, from PostgreSQL 14 on. Every stream of a database
 * gets all of its messages, whatever the publication. One that is not transactional comes in a
 * transaction of its own.
 */
public final class LogicalMessage implements ChangeEvent {
  private final String prefix;
  private final byte[] content;
  private final boolean transactional;

  LogicalMessage(String prefix, byte[] content, boolean transactional) {
    this.prefix = prefix;
    this.content = content;
    this.transactional = transactional;
  }

  /** Returns the prefix, which tells your messages from those of others. */
  public String prefix() {
    return prefix;
  }

  /** Returns a copy of the content. */
  public byte[] content() {
    return content.clone();
  }

  /**
   * Returns the content as text.
   *
   * @throws PgException if it is not UTF-8. The server sends text in the database's encoding.
   */
  public String text() {
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(content)).toString();
    } catch (CharacterCodingException e) {
      throw new PgException(
          "22021",
          "the message is not valid UTF-8; read it with content(), or emit convert_to(text, 'UTF8')",
          e);
    }
  }

  /**
   * Returns false if it was emitted at once, so that it arrives even if its transaction was rolled
   * back.
   */
  public boolean isTransactional() {
    return transactional;
  }

  @Override
  public String toString() {
    return "LogicalMessage[" + prefix + ", " + content.length + " bytes]";
  }
}
