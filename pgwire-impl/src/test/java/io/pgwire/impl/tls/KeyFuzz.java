package io.pgwire.impl.tls;

import io.pgwire.impl.fuzz.Fuzzed;
import java.io.IOException;
import java.security.KeyFactory;
import java.security.spec.X509EncodedKeySpec;
import java.util.Base64;

/** Reads any file as a PEM or DER key, whose password is "fuzz". */
public final class KeyFuzz {
  /** The other half of the corpus's key, which was made for it and guards nothing. */
  private static final String PUBLIC_KEY =
      "MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAETDDMQu5RUNWP8iCtC0HVs1cCnGWy"
          + "zGTjSs2dkK1iP0GMHiy35Gi/CXKtVkald+rIi9GW/yh6fFB3bXLS/kyqaA==";

  private KeyFuzz() {}

  public static void read(byte[] input) throws IOException {
    TlsFile file = new TlsFile("sslkey", Fuzzed.file(input));
    TlsFile.Block block = file.blocks("PRIVATE KEY").getFirst();
    var spec = new X509EncodedKeySpec(Base64.getDecoder().decode(PUBLIC_KEY));
    file.attempt(
        () -> PrivateKeys.read(block, "fuzz", KeyFactory.getInstance("EC").generatePublic(spec)));
  }
}
