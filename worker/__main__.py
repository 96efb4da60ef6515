from app import logs
from app.settings import Settings

if __name__ == "__main__":
    logs.configure()
    settings = Settings()
    if settings.broker_url:
        from worker.celery_worker import serve
    else:
        from worker.pool import serve
    serve(settings)
