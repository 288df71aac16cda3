package io.pgwire.impl.tls;

import io.pgwire.impl.tls.TlsFile.Block;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.interfaces.RSAKey;
import java.security.spec.InvalidKeySpecException;
import java.security.spec.PKCS8EncodedKeySpec;
import org.jspecify.annotations.Nullable;

/** Reads the key formats of OpenSSL by turning each into PKCS#8, the one that the JDK reads. */
final class PrivateKeys {
  private PrivateKeys() {}

  /** Returns the key in the block, which must be the other half of a certificate's key. */
  static PrivateKey read(Block block, @Nullable String password, PublicKey certified)
      throws IOException, GeneralSecurityException {
    Der key = KeyEncryption.remove(block, password);
    if (key.child(1).tag() != Der.SEQUENCE) {
      // PKCS#1 or SEC1. PKCS#8 is the same in a wrapper that names the algorithm and the curve.
      key =
          Der.sequence(
              new Der(Der.INTEGER, new byte[1]),
              Der.parse(certified.getEncoded()).child(0),
              new Der(Der.OCTET_STRING, key.encoded()));
    }
    String mismatch = "it is not the key of the " + certified.getAlgorithm() + " certificate";
    try {
      PrivateKey result =
          KeyFactory.getInstance(certified.getAlgorithm())
              .generatePrivate(new PKCS8EncodedKeySpec(key.encoded()));
      if (!arePair(result, certified)) {
        throw new IOException(mismatch + " in sslcert");
      }
      return result;
    } catch (InvalidKeySpecException e) {
      throw new IOException(mismatch + " in sslcert, or is damaged", e);
    }
  }

  private static boolean arePair(PrivateKey key, PublicKey certified)
      throws GeneralSecurityException {
    if (key instanceof RSAKey ours && certified instanceof RSAKey theirs) {
      return ours.getModulus().equals(theirs.getModulus());
    }
    String algorithm = key.getAlgorithm();
    Signature signature =
        Signature.getInstance(algorithm.equals("EC") ? "SHA256withECDSA" : algorithm);
    signature.initSign(key);
    byte[] signed = signature.sign();
    signature.initVerify(certified);
    return signature.verify(signed);
  }
}
