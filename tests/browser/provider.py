"""The mock OpenID provider, but with one user whose address stays out of the token."""

import runpy

from authlib.oidc.core.grants.code import OpenIDToken

_generate = OpenIDToken.encode_id_token


def discreetly(self, token, request):
    """Only what the provider puts in the token changes; its UserInfo endpoint stays as it is."""
    whole = self.generate_user_info

    def without_address(user, scope):
        info = whole(user, scope)
        return info if info["sub"] != "discreet" else type(info)(sub=info["sub"])

    self.generate_user_info = without_address
    try:
        return _generate(self, token, request)
    finally:
        del self.generate_user_info


if __name__ == "__main__":
    OpenIDToken.encode_id_token = discreetly
    runpy.run_module("oidc_provider_mock", run_name="__main__")
