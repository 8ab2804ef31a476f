using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace Wrapper.Postgres.Connecting;

/// <summary>
/// Checks that a server's TLS certificate was issued for the host that dbwrap connects to. <see cref="TlsPolicy"/> makes this check
/// for <c>sslmode=verify-full</c>.
/// </summary>
/// <remarks>
/// The rules are those of libpq (PostgreSQL's own client library), so that dbwrap accepts the same certificates as <c>psql</c>.
/// Unlike a web browser, libpq also accepts an IP address that is written as a DNS name or as the certificate's common name.
/// </remarks>
internal static class CertificateHostNameCheck
{
    private const string CommonNameOid = "2.5.4.3";
    private const string WildcardPrefix = "*.";

    /// <summary>Whether the certificate was issued for <paramref name="host"/>, which is a host name or an IP address.</summary>
    public static bool IsIssuedFor(X509Certificate2 certificate, string host)
    {
        var alternativeNames = certificate.Extensions.OfType<X509SubjectAlternativeNameExtension>().FirstOrDefault();
        var dnsNames = alternativeNames?.EnumerateDnsNames().ToList() ?? [];
        var ipAddresses = alternativeNames?.EnumerateIPAddresses().ToList() ?? [];
        var isHostAnIpAddress = IPAddress.TryParse(host, out var hostIpAddress);

        // A certificate lists its hosts as alternative names, or in the older common name (CN=). The common name is only a fallback. If the
        // host is an IP address, it is used when no IP addresses are listed. Otherwise it is used when no DNS names are listed.
        var hasNameOfSameKind = isHostAnIpAddress ? ipAddresses.Count > 0 : dnsNames.Count > 0;
        var commonName = hasNameOfSameKind ? null : FindFirstCommonName(certificate);
        if (commonName is not null && NameMatchesHost(commonName, host))
        {
            return true;
        }

        if (hostIpAddress is not null && ipAddresses.Contains(hostIpAddress))
        {
            return true;
        }

        return dnsNames.Exists(dnsName => NameMatchesHost(dnsName, host));
    }

    /// <summary>Returns the first <c>CN=</c> value in the certificate's subject, or null if the subject has none.</summary>
    private static string? FindFirstCommonName(X509Certificate2 certificate)
    {
        foreach (var part in certificate.SubjectName.EnumerateRelativeDistinguishedNames(reversed: false))
        {
            var isCommonName = !part.HasMultipleElements && part.GetSingleElementType().Value == CommonNameOid;
            if (isCommonName)
            {
                return part.GetSingleElementValue() ?? "";
            }
        }

        return null;
    }

    /// <summary>
    /// Whether a name in the certificate matches the host. A wildcard replaces only the first label: <c>*.example.com</c> matches
    /// <c>db.example.com</c>, but neither <c>example.com</c> nor <c>a.db.example.com</c>.
    /// </summary>
    private static bool NameMatchesHost(string certificateName, string host)
    {
        if (certificateName.Equals(host, StringComparison.OrdinalIgnoreCase))
        {
            return true;
        }

        if (!certificateName.StartsWith(WildcardPrefix, StringComparison.Ordinal))
        {
            return false;
        }

        var wildcardDomain = certificateName[WildcardPrefix.Length..];
        var firstLabelLength = host.IndexOf('.', StringComparison.Ordinal);
        if (wildcardDomain.Length == 0 || firstLabelLength <= 0)
        {
            return false;
        }

        var hostDomain = host[(firstLabelLength + 1)..];
        return wildcardDomain.Equals(hostDomain, StringComparison.OrdinalIgnoreCase);
    }
}
