using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace Wrapper.Postgres.Connecting;

/// <summary>libpq's rule for <c>verify-full</c>. Unlike a browser's, it takes an address in a DNS name or in the common name.</summary>
internal static class CertificateNames
{
    private const string CommonName = "2.5.4.3";

    public static bool Match(X509Certificate2 certificate, string host)
    {
        var alternatives = certificate.Extensions.OfType<X509SubjectAlternativeNameExtension>().FirstOrDefault();
        List<string> names = [.. alternatives?.EnumerateDnsNames() ?? []];
        List<IPAddress> addresses = [.. alternatives?.EnumerateIPAddresses() ?? []];
        var isAddress = IPAddress.TryParse(host, out var address);

        // The common name counts only if there is no alternative name of the host's kind.
        if ((isAddress ? addresses.Count : names.Count) == 0)
        {
            names.AddRange(CommonNames(certificate).Take(1));
        }

        return (isAddress && addresses.Contains(address!)) || names.Exists(name => Covers(name, host));
    }

    private static IEnumerable<string> CommonNames(X509Certificate2 certificate) =>
        certificate
            .SubjectName.EnumerateRelativeDistinguishedNames(reversed: false)
            .Where(part => !part.HasMultipleElements && part.GetSingleElementType().Value == CommonName)
            .Select(part => part.GetSingleElementValue() ?? "");

    /// <summary>A star stands for the first label only.</summary>
    private static bool Covers(string name, string host) =>
        name.Equals(host, StringComparison.OrdinalIgnoreCase)
        || (
            name is ['*', '.', _, ..]
            && host.IndexOf('.', StringComparison.Ordinal) is > 0 and var dot
            && name[1..].Equals(host[dot..], StringComparison.OrdinalIgnoreCase)
        );
}
