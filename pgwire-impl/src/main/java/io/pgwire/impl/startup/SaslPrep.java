package io.pgwire.impl.startup;

import com.ongres.stringprep.Tables;
import java.text.Normalizer;

/**
 * Prepares a SCRAM password exactly as the server and libpq do. They depart from RFC 4013: they
 * judge the text before normalising it, turn a zero-width space into a space, and use a password
 * that fails the rules as it is.
 */
final class SaslPrep {
  private SaslPrep() {}

  static String prepare(String password) {
    int[] mapped =
        password
            .codePoints()
            .map(c -> Tables.prohibitionNonAsciiSpace(c) ? ' ' : c)
            .filter(c -> !Tables.mapToNothing(c))
            .toArray();
    String text = new String(mapped, 0, mapped.length);
    if (text.isEmpty() || text.codePoints().anyMatch(SaslPrep::prohibited) || badBidi(text)) {
      return password;
    }
    return Normalizer.normalize(text, Normalizer.Form.NFKC);
  }

  private static boolean prohibited(int c) {
    return Tables.unassignedCodePoints(c)
        || Tables.prohibitionAsciiControl(c)
        || Tables.prohibitionNonAsciiControl(c)
        || Tables.prohibitionPrivateUse(c)
        || Tables.prohibitionNonCharacterCodePoints(c)
        || Tables.prohibitionInappropriatePlainText(c)
        || Tables.prohibitionInappropriateCanonicalRepresentation(c)
        || Tables.prohibitionChangeDisplayProperties(c)
        || Tables.prohibitionTaggingCharacters(c);
  }

  /** Right-to-left text must start and end that way, and hold no left-to-right letter. */
  private static boolean badBidi(String text) {
    return text.codePoints().anyMatch(Tables::bidirectionalPropertyRorAL)
        && (text.codePoints().anyMatch(Tables::bidirectionalPropertyL)
            || !Tables.bidirectionalPropertyRorAL(text.codePointAt(0))
            || !Tables.bidirectionalPropertyRorAL(text.codePointBefore(text.length())));
  }
}
