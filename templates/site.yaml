# What @DOMAIN@ publishes in DNS. Every key is described in domtool.yaml(5).
version: 1
domains:
  @DOMAIN@:
    dive:
      draft: "@DRAFT@"
      scopes: [strict]
      # With report-only, clients verify but block nothing. Remove it, to enforce, once
      # `domtool lint` passes and every file is served with its signature: a policy that is
      # enforced before the headers are there blocks every client.
      directives: [report-only]
      # report-to: https://reports.@DOMAIN@/dive
      keys:
        algorithm: @ALGORITHM@
        # lifetime: 90d

    # https:
    #   - alpn: [h3, h2]

    # dka:
    #   host: dka.@DOMAIN@

    # domainauth:
    #   - ttl-override: 30d

    # dcv:
    #   - txt: google-site-verification=TOKEN
