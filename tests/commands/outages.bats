#!/usr/bin/env bats
# A provider that goes down at each request in turn. Clients keep working, and the lock stays true.

load common
load primary
load publishing

@test "the next run finishes the job on BIND" {
	outlasts_a_failure_at_each_request bind
}

# bats test_tags=unsanitized
@test "the next run finishes the job on PowerDNS by dynamic update" {
	optimised_only
	outlasts_a_failure_at_each_request powerdns-rfc2136
}

@test "the next run finishes the job on PowerDNS's API" {
	outlasts_a_failure_at_each_request powerdns
}

@test "the next run finishes the job on the stand-in for Cloudflare" {
	outlasts_a_failure_at_each_request cloudflare
}

@test "the next run finishes the job on the stand-in for Route 53" {
	outlasts_a_failure_at_each_request route53
}

@test "the next run finishes the job on the example of a provider program" {
	outlasts_a_failure_at_each_request knotc
}
