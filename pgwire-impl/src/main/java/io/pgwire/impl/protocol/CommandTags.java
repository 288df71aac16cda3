package io.pgwire.impl.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Decodes command tags. A connection sees the same few again and again, so it remembers some. */
final class CommandTags {
  private static final int SLOTS = 16;
  private static final int LONGEST_KEPT = 32;

  private final byte[] @Nullable [] tags = new byte[SLOTS] @Nullable [];
  private final CommandComplete[] decoded = new CommandComplete[SLOTS];

  CommandComplete decode(byte[] bytes, int offset, int length) {
    if (length == 0 || length > LONGEST_KEPT) {
      return parse(new String(bytes, offset, length, UTF_8));
    }
    int end = offset + length;
    int slot = (3 * bytes[offset] + bytes[end - 1] + length) & (SLOTS - 1);
    byte[] tag = tags[slot];
    if (tag == null || !Arrays.equals(tag, 0, tag.length, bytes, offset, end)) {
      decoded[slot] = parse(new String(bytes, offset, length, UTF_8));
      tags[slot] = Arrays.copyOfRange(bytes, offset, end);
    }
    return decoded[slot];
  }

  /** A tag is words, then an OID for INSERT, then a row count for commands that have one. */
  private static CommandComplete parse(String tag) {
    int words = 0;
    while (words < tag.length() && !Character.isDigit(tag.charAt(words))) {
      words++;
    }
    if (words == tag.length()) {
      return new CommandComplete(tag, 0);
    }
    try {
      long rows = Long.parseLong(tag, tag.lastIndexOf(' ') + 1, tag.length(), 10);
      return new CommandComplete(tag.substring(0, words).strip(), rows);
    } catch (NumberFormatException noCount) {
      return new CommandComplete(tag, 0);
    }
  }
}
